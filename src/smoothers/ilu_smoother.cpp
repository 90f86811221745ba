// Smoothing by incomplete factors: x += omega M^-1 (b - A x), with M the ILU(0) of each rank's own
// rows. On a lens of a few permeable cells, M^-1 A has an eigenvalue near 2 as well as one near 0.
// No coarse level sees that error, so the step has to be damped.
#include "smoothers/ilu_smoother.hpp"

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"
#include "smoothers/ilu_factors.hpp"

namespace caprock {
namespace {

template <class Real>
class IluSmoother final : public Smoother<Real> {
 public:
  IluSmoother(const Matrix& a, double scale, bool symmetric)
      : a_(a),
        rows_(a, 0),
        symmetric_(symmetric),
        values_(a.entries()),
        ghosts_(a.halo().size()),
        pattern_(level_pattern(rows_, rows_.natural_order(), 0)),
        factors_(pattern_, 1) {
    refresh(scale);
  }

  bool refresh(double scale) override {
    constexpr double kDamping = 0.875;
    factors_.factorise(rows_, kDamping / scale, symmetric_);
    for_each_index(a_.entries(), [scale, from = a_.value(), to = values_.data()](Index k) {
      to[k] = static_cast<Real>(from[k] * scale);
    });
    return true;
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    solve(b, x, false);
    residual(b, x, r);
  }

  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    residual(b, x, scratch);
    solve(scratch, x, true);
  }

  void residual(const Real* b, const Real* x, Real* r) const override {
    const Index owned = a_.rows();
    const Index* start = a_.start();
    const Index* column = a_.column();
    const Real* value = values_.data();
    const auto row_residual = [=](Index i, const auto& x_of) {
      Real sum = b[i];
      for (Size k = start[i], end = start[i + 1]; k < end; ++k) sum -= value[k] * x_of(column[k]);
      r[i] = sum;
    };
    a_.halo().start(x, ghosts_.data());
    parallel_for(owned, [&](Range part) {
      for_interior_runs(*a_.pattern(), part, [&](Range run) {
        vectorised([=] {
          for (Index i = run.begin; i < run.end; ++i) {
            prefetch_ahead(value + start[i]);
            prefetch_ahead(column + start[i]);
            row_residual(i, [x](Index j) { return x[j]; });
          }
        });
      });
    });
    a_.halo().finish();
    const Array<Index>& boundary = a_.pattern()->boundary_rows;
    parallel_for(static_cast<Index>(boundary.size()), [&](Range part) {
      for (Index n = part.begin; n < part.end; ++n) {
        row_residual(boundary[n], [&](Index j) { return j < owned ? x[j] : ghosts_[j - owned]; });
      }
    });
  }

  Work work() const override {
    return {cost::kIluSmootherSetupPerEntry * pattern_.entries(), 0, 0,
            cost::kIluSmootherFactorPasses * factors_.bytes()};
  }

 private:
  void solve(const Real* r, Real* x, bool add) const {
    const Index* row = pattern_.order.row.data();
    factors_.solve(
        std::integral_constant<int, 1>(), [=](Size s) { return r + row[s]; },
        [=](Size s, const Real* e) { x[row[s]] = add ? x[row[s]] + *e : *e; });
  }

  const Matrix& a_;
  Subdomain rows_;
  bool symmetric_;
  Array<Real> values_;
  mutable Array<Real> ghosts_;
  IluPattern pattern_;
  IluFactors<Real> factors_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_ilu_smoother(const Matrix& a, double scale, bool symmetric) {
  return std::make_unique<IluSmoother<Real>>(a, scale, symmetric);
}

template std::unique_ptr<Smoother<float>> make_ilu_smoother(const Matrix&, double, bool);
template std::unique_ptr<Smoother<double>> make_ilu_smoother(const Matrix&, double, bool);

}  // namespace caprock
