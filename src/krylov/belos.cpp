// Flexible GMRES (Saad 1993), BiCGStab (van der Vorst 1992) and Richardson's iteration, all
// preconditioned from the right. The recurrences are Belos's; stopping and restarts are ours.
#include "krylov/belos_adapter.hpp"

#include <BelosBiCGStabIter.hpp>
#include <BelosBlockFGmresIter.hpp>
#include <BelosFixedPointIter.hpp>

#include "krylov/krylov.hpp"

namespace caprock {
namespace {

using Teuchos::RCP;
using Teuchos::rcp;
using Teuchos::rcpFromRef;
using Dense = Teuchos::SerialDenseMatrix<int, double>;
using Traits = Belos::MultiVecTraits<double, Columns>;
using Iteration = Belos::Iteration<double, Columns, Operator>;

// One iteration of GMRES adds a vector to each of its two bases, and one more holds the update.
constexpr int kVectorsPerGmresStep = 3;

class StopTest final : public Belos::StatusTest<double, Columns, Operator> {
 public:
  StopTest(const KrylovTask& task, VectorPool& pool) : task_(task), pool_(pool) {}
  Belos::StatusType checkStatus(Iteration* iteration) override {
    if (iteration->getNumIters() == 0) {
      task_.monitor.before_step(NAN);
      return status_;
    }
    std::vector<double> norm(1);
    const RCP<const Columns> residual = iteration->getNativeResiduals(&norm);
    // GMRES has no residual vector, and leaves x alone until its cycle ends.
    const bool x_moves = !residual.is_null();
    if (x_moves) Traits::MvNorm(*residual, norm);
    const auto iterate = [&](double* room) {
      if (x_moves) return task_.x;
      axpby(task_.size, 1, task_.x, 1, (*iteration->getCurrentUpdate())[0], room);
      return room;
    };
    if (task_.monitor.stop(norm[0], iterate)) return status_ = Belos::Passed;
    if (x_moves) task_.monitor.before_step(NAN);
    // Where the basis cannot grow, an early restart still solves the system.
    if (!x_moves && !pool_.ensure_free(kVectorsPerGmresStep)) return status_ = Belos::Passed;
    return status_;
  }
  Belos::StatusType getStatus() const override { return status_; }
  void reset() override { status_ = Belos::Failed; }
  void print(std::ostream& /*out*/, int /*indent*/) const override {}

 private:
  const KrylovTask& task_;
  VectorPool& pool_;
  Belos::StatusType status_ = Belos::Failed;
};

// Classical Gram-Schmidt on one vector, repeated where cancellation asks for it. Belos's own
// managers make more passes and reductions, and draw on rand() when the basis is complete.
class GramSchmidt final : public Belos::MatOrthoManager<double, Columns, Operator> {
  using Blocks = Teuchos::Array<RCP<Dense>>;
  using Bases = Teuchos::ArrayView<RCP<const Columns>>;

 public:
  void project(Columns& x, RCP<Columns> /*mx*/, Blocks c, Bases q) const override {
    remove(*q[0], x[0], *c[0]);
  }
  int normalize(Columns& x, RCP<Columns> /*mx*/, RCP<Dense> b) const override {
    return scale_to_one(x, norm(x), *b);
  }
  double orthonormError(const Columns& x, RCP<const Columns> /*mx*/) const override {
    return std::abs(norm(x) - 1);
  }
  double orthogError(const Columns& x, RCP<const Columns> /*mx*/, const Columns& y) const override {
    return std::abs(x.pool->comm.sum(local_dot(x.pool->length, x[0], y[0])));
  }
  void setLabel(const std::string& label) override { label_ = label; }
  const std::string& getLabel() const override { return label_; }
  void setParameterList(const RCP<Teuchos::ParameterList>& /*none*/) override {}

 protected:
  int projectAndNormalizeWithMxImpl(Columns& x, RCP<Columns> /*mx*/, Blocks c, RCP<Dense> b,
                                    Bases q) const override {
    return scale_to_one(x, remove(*q[0], x[0], *c[0]), *b);
  }

 private:
  static double norm(const Columns& x) { return caprock::norm(x.pool->comm, x.pool->length, x[0]); }

  static int scale_to_one(Columns& x, double length, Dense& b) {
    b(0, 0) = length;
    // A length of 0 means that the solution is exact; the monitor stops before the vector is used.
    if (length > 0) Traits::MvScale(x, 1 / length);
    return 1;
  }

  // Returns the length of what is left of x.
  static double remove(const Columns& basis, double* x, Dense& coefficients) {
    const Comm& comm = basis.pool->comm;
    std::vector<double> dots(basis.count());
    coefficients.putScalar(0);
    for (int pass = 0;; ++pass) {
      basis.local_dots(x, dots.data());
      comm.reduce(dots.data(), basis.count(), Comm::Op::sum);
      double removed = 0;
      for (int k = 0; k < basis.count(); ++k) {
        coefficients(k, 0) += dots[k];
        removed += dots[k] * dots[k];
        dots[k] = -dots[k];
      }
      const double left = comm.sum(basis.add_to(dots.data(), 1, x));
      constexpr double kFourDigitsLost = 1e-8;
      if (pass == 1 || !(left < kFourDigitsLost * removed)) return std::sqrt(left);
    }
  }

  std::string label_;
};

// The task as Belos's problem A e = r, with the correction e added to x as it is found.
struct BelosTask {
  BelosTask(const KrylovTask& task, int vectors, int most_vectors)
      : pool(task.comm, task.size, vectors, most_vectors),
        iterating(task.comm),
        x{&pool, {std::make_shared<Column>(task.x)}},
        r{&pool, {std::make_shared<Column>(task.r)}},
        problem(rcpFromRef(task.a), rcpFromRef(x), rcpFromRef(r)),
        silence(nullptr),
        output(Belos::Errors, rcpFromRef(silence)),
        test(task, pool) {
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

bool belos_gmres(const KrylovTask& task) {
  BelosTask belos(task, 3 * kVectorsPerGmresStep, 2 * task.restart + 3);
  GramSchmidt orthogonaliser;
  belos.parameters.set("Num Blocks", task.restart);
  Belos::BlockFGmresIter<double, Columns, Operator> iteration(
      rcpFromRef(belos.problem), rcpFromRef(belos.output), rcpFromRef(belos.test),
      rcpFromRef(orthogonaliser), belos.parameters);
  Belos::GmresIterationState<double, Columns> state;
  const RCP<Dense> length = rcp(new Dense(1, 1));
  orthogonaliser.normalize(belos.r, Teuchos::null, length);
  state.V = rcpFromRef(belos.r);
  state.z = length;
  iteration.initializeGmres(state);
  iteration.iterate();
  const RCP<Columns> update = iteration.getCurrentUpdate();
  if (!update.is_null()) Traits::MvAddMv(1, belos.x, 1, *update, belos.x);
  return true;
}

bool bicgstab(const KrylovTask& task) {
  BelosTask belos(task, 8, 8);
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
  BelosTask belos(task, 4, 4);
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
