// BiCGStab (van der Vorst 1992) and Richardson's iteration, both preconditioned from the right. The
// recurrences are Belos's; stopping and restarts are ours.
#include "krylov/belos_adapter.hpp"

#include <BelosBiCGStabIter.hpp>
#include <BelosFixedPointIter.hpp>

#include "krylov/krylov.hpp"

namespace caprock {
namespace {

using Teuchos::rcpFromRef;
using Traits = Belos::MultiVecTraits<double, Columns>;
using Iteration = Belos::Iteration<double, Columns, Operator>;

class StopTest final : public Belos::StatusTest<double, Columns, Operator> {
 public:
  explicit StopTest(const KrylovTask& task) : task_(task) {}
  Belos::StatusType checkStatus(Iteration* iteration) override {
    if (iteration->getNumIters() > 0) {
      std::vector<double> norm(1);
      Traits::MvNorm(*iteration->getNativeResiduals(&norm), norm);
      const auto iterate = [&](double* /*room*/) { return task_.x; };
      if (task_.monitor.stop(norm[0], iterate)) return status_ = Belos::Passed;
    }
    task_.monitor.before_step(NAN);
    return status_;
  }
  Belos::StatusType getStatus() const override { return status_; }
  void reset() override { status_ = Belos::Failed; }
  void print(std::ostream& /*out*/, int /*indent*/) const override {}

 private:
  const KrylovTask& task_;
  Belos::StatusType status_ = Belos::Failed;
};

// The task as Belos's problem A e = r, with the correction e added to x as it is found.
struct BelosTask {
  BelosTask(const KrylovTask& task, int vectors)
      : pool(task.comm, task.size, vectors),
        iterating(task.comm),
        x{&pool, {std::make_shared<Column>(task.x)}},
        r{&pool, {std::make_shared<Column>(task.r)}},
        problem(rcpFromRef(task.a), rcpFromRef(x), rcpFromRef(r)),
        silence(nullptr),
        output(Belos::Errors, rcpFromRef(silence)),
        test(task) {
    problem.setRightPrec(rcpFromRef(task.preconditioner));
    problem.setInitResVec(rcpFromRef(r));  // or setProblem would compute it again
    problem.setProblem();
    problem.setLSIndex({0});
  }

  VectorPool pool;
  Comm::Unchecked iterating;
  Columns x;
  Columns r;
  Belos::LinearProblem<double, Columns, Operator> problem;
  std::ostream silence;
  Belos::OutputManager<double> output;
  StopTest test;
  Teuchos::ParameterList parameters;
};

}  // namespace

bool bicgstab(const KrylovTask& task) {
  BelosTask belos(task, 8);
  Belos::BiCGStabIter<double, Columns, Operator> iteration(
      rcpFromRef(belos.problem), rcpFromRef(belos.output), rcpFromRef(belos.test),
      belos.parameters);
  Belos::BiCGStabIterationState<double, Columns> state;
  state.R = rcpFromRef(belos.r);
  iteration.initializeBiCGStab(state);
  iteration.iterate();
  return belos.test.getStatus() == Belos::Passed;
}

bool richardson(const KrylovTask& task) {
  BelosTask belos(task, 4);
  Belos::FixedPointIter<double, Columns, Operator> iteration(
      rcpFromRef(belos.problem), rcpFromRef(belos.output), rcpFromRef(belos.test),
      belos.parameters);
  Belos::FixedPointIterationState<double, Columns> state;
  state.R = rcpFromRef(belos.r);
  iteration.initializeFixedPoint(state);
  iteration.iterate();
  return true;
}

}  // namespace caprock
