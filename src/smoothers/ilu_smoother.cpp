// Smoothing by incomplete factors: x += omega M^-1 (b - A x), with M the ILU(0) of each rank's own
// rows. On a lens of a few permeable cells, M^-1 A has an eigenvalue near 2 as well as one near 0.
// No coarse level sees that error, so the step has to be damped.
#include "smoothers/ilu_smoother.hpp"

#include "base/cost_model.hpp"
#include "smoothers/ilu_factors.hpp"
#include "smoothers/scaled_matrix.hpp"

namespace caprock {
namespace {

template <class Real>
class IluSmoother final : public Smoother<Real> {
 public:
  IluSmoother(const Matrix& a, double scale, bool symmetric)
      : a_(a),
        rows_(a, 0),
        symmetric_(symmetric),
        scaled_(a),
        pattern_(level_pattern(rows_, rows_.natural_order(), 0)),
        factors_(pattern_, 1) {
    refresh(scale);
  }

  bool refresh(double scale) override {
    factors_.factorise(rows_, kIluDamping / scale, symmetric_);
    scaled_.take_values(a_, scale);
    return true;
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    solve<false>(b, x);
    residual(b, x, r);
  }

  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    residual(b, x, scratch);
    solve<true>(scratch, x);
  }

  void residual(const Real* b, const Real* x, Real* r) const override { scaled_.residual(b, x, r); }

  Work work() const override {
    return {cost::kIluSmootherSetupPerEntry * pattern_.entries(), 0, 0,
            cost::kIluSmootherFactorPasses * factors_.bytes()};
  }

 private:
  template <bool kAdd>
  void solve(const Real* r, Real* x) const {
    const Index* row = pattern_.order.row.data();
    factors_.solve(
        std::integral_constant<int, 1>(), [=](Size s) { return r + row[s]; },
        [=](Size s, const Real* e, auto count) {
          Real* to = x + row[s];
#pragma omp simd
          for (int c = 0; c < int{count}; ++c) to[c] = (kAdd ? to[c] : 0) + e[c];
        });
  }

  const Matrix& a_;
  Subdomain rows_;
  bool symmetric_;
  ScaledMatrix<Real> scaled_;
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
