#include "trilinos/belos.hpp"

#include <BelosBiCGStabIter.hpp>
#include <BelosBlockFGmresIter.hpp>
#include <BelosCGIter.hpp>
#include <BelosFixedPointIter.hpp>
#include <BelosMultiVecTraits_Tpetra.hpp>

#include "trilinos/tpetra.hpp"

template <>
class Belos::OperatorTraits<double, caprock::trilinos::Vectors, caprock::BelosRun::Apply> {
 public:
  static void Apply(const caprock::BelosRun::Apply& op, const caprock::trilinos::Vectors& x,
                    caprock::trilinos::Vectors& y, ETrans /*never*/ = NOTRANS) {
    caprock::DeviceVector result = caprock::trilinos::borrow(y);
    op(caprock::trilinos::borrow(x), result);
  }
};

namespace caprock {
namespace {

using Teuchos::RCP;
using Teuchos::rcpFromRef;
using trilinos::borrow;
using trilinos::unwrap;
using trilinos::Vectors;
using Dense = Teuchos::SerialDenseMatrix<int, double>;
using Traits = Belos::MultiVecTraits<double, Vectors>;
template <template <class...> class Class>
using Of = Class<double, Vectors, BelosRun::Apply>;

double length_of(const Vectors& x) { return std::sqrt(dot(borrow(x), borrow(x))); }

class Referee final : public Of<Belos::StatusTest> {
 public:
  Referee(const BelosRun& run, DeviceVector& e) : run_(run), e_(e) {}

  void judge(const DeviceVector& r) {
    const auto found = [&]() -> const DeviceVector& { return e_; };
    stopped_ = run_.stop({length_of(unwrap(r)), &r, found});
  }
  Belos::StatusType checkStatus(Of<Belos::Iteration>* iteration) override {
    if (iteration->getNumIters() == 0 || run_.recurrence == Recurrence::cg) return getStatus();
    std::vector<double> norm(1);
    const RCP<const Vectors> r = iteration->getNativeResiduals(&norm);
    const auto found = [&]() -> const DeviceVector& {
      unwrap(e_).assign(*iteration->getCurrentUpdate());
      return e_;
    };
    r.is_null() ? void(stopped_ = run_.stop({norm[0], nullptr, found})) : judge(borrow(*r));
    return getStatus();
  }
  bool stopped() const { return stopped_; }
  Belos::StatusType getStatus() const override { return stopped_ ? Belos::Passed : Belos::Failed; }
  void reset() override { stopped_ = false; }
  void print(std::ostream& /*out*/, int /*indent*/) const override {}

 private:
  const BelosRun& run_;
  DeviceVector& e_;
  bool stopped_ = false;
};

// Classical Gram-Schmidt, repeated where cancellation asks for it. Belos's own managers judge a
// vector by absolute thresholds, and replace it by one from rand().
class Orthogonaliser final : public Of<Belos::MatOrthoManager> {
  using Blocks = Teuchos::Array<RCP<Dense>>;
  using Bases = Teuchos::ArrayView<RCP<const Vectors>>;

 public:
  void project(Vectors& x, RCP<Vectors> /*mx*/, Blocks c, Bases q) const override {
    remove(*q[0], x, *c[0]);
  }
  int normalize(Vectors& x, RCP<Vectors> /*mx*/, RCP<Dense> b) const override {
    return scale_to_one(x, length_of(x), *b);
  }
  double orthonormError(const Vectors& x, RCP<const Vectors> /*mx*/) const override {
    return std::abs(length_of(x) - 1);
  }
  double orthogError(const Vectors& x, RCP<const Vectors> /*mx*/, const Vectors& y) const override {
    return std::abs(dot(borrow(x), borrow(y)));
  }
  void setLabel(const std::string& label) override { label_ = label; }
  const std::string& getLabel() const override { return label_; }
  void setParameterList(const RCP<Teuchos::ParameterList>& /*none*/) override {}

 protected:
  int projectAndNormalizeWithMxImpl(Vectors& x, RCP<Vectors> /*mx*/, Blocks c, RCP<Dense> b,
                                    Bases q) const override {
    return scale_to_one(x, remove(*q[0], x, *c[0]), *b);
  }

 private:
  static int scale_to_one(Vectors& x, double length, Dense& b) {
    b(0, 0) = length;
    if (length > 0) x.scale(1 / length);  // else the solution is exact, and x is never used
    return 1;
  }

  // Returns the length of what is left of x.
  static double remove(const Vectors& basis, Vectors& x, Dense& coefficients) {
    Dense dots(coefficients.numRows(), 1);
    coefficients.putScalar(0);
    for (int pass = 0;; ++pass) {
      Traits::MvTransMv(1, basis, x, dots);
      Traits::MvTimesMatAddMv(-1, basis, dots, 1, x);
      coefficients += dots;
      const double left = length_of(x);
      constexpr double kFourDigitsLost = 1e-4;
      if (pass == 1 || !(left < kFourDigitsLost * dots.normFrobenius())) return left;
    }
  }

  std::string label_;
};

}  // namespace

bool run_belos(const BelosRun& run, const DeviceVector& r, DeviceVector& e) {
  // Belos 16 keeps its clones in a static pool, which Kokkos empties as it ends.
  static bool has_cloned = false;
  if (!std::exchange(has_cloned, true)) {
    Traits::Clone(unwrap(r), 1);
    end_kokkos_before_statics();
  }
  Referee referee(run, e);
  // Belos's CG preconditions each residual before it is tested, and so wastes a cycle on the last.
  bool first = true;
  const auto test_and_precondition = [&](const DeviceVector& residual, DeviceVector& z) {
    if (!std::exchange(first, false)) referee.judge(residual);
    if (!referee.stopped()) run.preconditioner(residual, z);
  };
  const BelosRun::Apply preconditioner = run.recurrence == Recurrence::cg
                                             ? BelosRun::Apply(test_and_precondition)
                                             : run.preconditioner;
  DeviceVector residual = run.space.zeros();
  axpby(1, r, 0, residual);
  const RCP<Vectors> start = rcpFromRef(unwrap(residual));
  Of<Belos::LinearProblem> problem(rcpFromRef(run.product), rcpFromRef(unwrap(e)), start);
  problem.setRightPrec(rcpFromRef(preconditioner));
  problem.setInitResVec(start);  // or setProblem would compute it again
  problem.setProblem();
  problem.setLSIndex({0});
  std::ostream silence(nullptr);
  Belos::OutputManager<double> manager(Belos::Errors, rcpFromRef(silence));
  const auto output = rcpFromRef(manager);
  const auto test = rcpFromRef(referee);
  Teuchos::ParameterList list;
  // What can fail on one rank alone is allocated before this.
  const auto iterate = [&](auto& iteration, const auto& initialise) {
    run.space.comm().checkpoint();
    const Comm::Unchecked iterating(run.space.comm());
    initialise();
    iteration.iterate();
  };

  if (run.recurrence == Recurrence::cg) {
    list.set("Assert Positive Definiteness", false);
    Of<Belos::CGIter> cg(rcpFromRef(problem), output, test, Teuchos::null, list);
    iterate(cg, [&] { trilinos::start_cg<Belos::CGIterationState<double, Vectors>>(cg, start); });
  } else if (run.recurrence == Recurrence::gmres) {
    Orthogonaliser orthogonaliser;
    // Belos refuses a basis that is longer than the vectors.
    list.set("Num Blocks", static_cast<int>(std::min<Size>(run.restart, start->getGlobalLength())));
    Of<Belos::BlockFGmresIter> gmres(rcpFromRef(problem), output, test, rcpFromRef(orthogonaliser),
                                     list);
    Belos::GmresIterationState<double, Vectors> state;
    const RCP<Dense> length = Teuchos::rcp(new Dense(1, 1));
    state.V = start;
    state.z = length;
    iterate(gmres, [&] {
      orthogonaliser.normalize(*start, Teuchos::null, length);
      gmres.initializeGmres(state);
    });
    const RCP<Vectors> update = gmres.getCurrentUpdate();
    if (!update.is_null()) unwrap(e).assign(*update);
  } else if (run.recurrence == Recurrence::bicgstab) {
    Of<Belos::BiCGStabIter> bicgstab(rcpFromRef(problem), output, test, list);
    Belos::BiCGStabIterationState<double, Vectors> state;
    state.R = start;
    iterate(bicgstab, [&] { bicgstab.initializeBiCGStab(state); });
    return referee.stopped();
  } else {
    Of<Belos::FixedPointIter> richardson(rcpFromRef(problem), output, test, list);
    Belos::FixedPointIterationState<double, Vectors> state;
    state.R = start;
    iterate(richardson, [&] { richardson.initializeFixedPoint(state); });
  }
  return true;
}

}  // namespace caprock
