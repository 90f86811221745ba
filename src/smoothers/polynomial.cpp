// l1-Jacobi and Chebyshev smoothing (Baker, Falgout, Kolev and Yang 2011). Each step is
//   w = keep w + gain D^-1 (b - A x),   x += w,
// with D the rows' l1 norms. No eigenvalue of D^-1 A exceeds 1, so none has to be estimated, and
// neither smoother depends on the ranks or the threads. Jacobi has keep = 0 and gain = 1;
// Chebyshev's factors are those of Saad (2003), Algorithm 12.1.
#include "smoothers/polynomial.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"
#include "smoothers/scaled_matrix.hpp"

namespace caprock {
namespace {

struct PolynomialStep {
  double keep, gain;
};

template <class Real>
class Polynomial final : public Smoother<Real> {
 public:
  Polynomial(const Matrix& a, double scale, std::vector<PolynomialStep> steps)
      : a_(a),
        rows_(a.rows()),
        entries_(a.entries()),
        steps_(std::move(steps)),
        inverse_(rows_),
        change_(rows_) {
    a_.take_values(a, scale);
    const Array<double> d = l1_diagonal(a);
    for (Index i = 0; i < rows_; ++i) {
      inverse_[i] = static_cast<Real>(d[i] != 0 ? 1 / (scale * d[i]) : 0);
    }
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    fill(rows_, Real{0}, x);
    for (Size n = 0; n < steps_.size(); ++n) {
      advance(n, n == 0 ? b : r, x);
      residual(b, x, r);
    }
  }
  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    for (Size n = 0; n < steps_.size(); ++n) {
      residual(b, x, scratch);
      advance(n, scratch, x);
    }
  }
  void residual(const Real* b, const Real* x, Real* r) const override { a_.residual(b, x, r); }

  Work work() const override {
    const double step = (cost::kIndex + sizeof(Real)) * entries_ +
                        cost::kPolynomialVectorPasses * sizeof(Real) * rows_;
    return {cost::kPolynomialSetupPerEntry * entries_, 0, 0,
            2 * step * static_cast<double>(steps_.size())};
  }

 private:
  void advance(Size n, const Real* r, Real* x) const {
    if (n == 0) fill(rows_, Real{0}, change_.data());
    const auto keep = static_cast<Real>(steps_[n].keep);
    const auto gain = static_cast<Real>(steps_[n].gain);
    for_each_index(rows_, [=, w = change_.data(), inverse = inverse_.data()](Index i) {
      x[i] += w[i] = keep * w[i] + gain * inverse[i] * r[i];
    });
  }

  ScaledMatrix<Real> a_;
  Index rows_;
  Index entries_;
  std::vector<PolynomialStep> steps_;
  Array<Real> inverse_;
  mutable Array<Real> change_;
};

}  // namespace

Array<double> l1_diagonal(const Matrix& a) {
  Array<double> d = diagonal(a);
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      double sum = 0;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) sum += std::abs(a.value()[k]);
      d[i] = std::copysign(sum, d[i]);
    }
  });
  return d;
}

template <class Real>
std::unique_ptr<Smoother<Real>> make_chebyshev(const Matrix& a, double scale, int degree) {
  const double middle = (1 + chebyshev_lower_end(degree)) / 2;
  const double half_width = 1 - middle;
  std::vector<PolynomialStep> steps{{0, 1 / middle}};
  double rho = half_width / middle;
  for (int n = 1; n < degree; ++n) {
    const double last = std::exchange(rho, 1 / (2 * middle / half_width - rho));
    steps.push_back({rho * last, 2 * rho / half_width});
  }
  return std::make_unique<Polynomial<Real>>(a, scale, std::move(steps));
}

template <class Real>
std::unique_ptr<Smoother<Real>> make_l1_jacobi(const Matrix& a, double scale, int sweeps) {
  return std::make_unique<Polynomial<Real>>(a, scale, std::vector<PolynomialStep>(sweeps, {0, 1}));
}

template std::unique_ptr<Smoother<float>> make_chebyshev(const Matrix&, double, int);
template std::unique_ptr<Smoother<double>> make_chebyshev(const Matrix&, double, int);
template std::unique_ptr<Smoother<float>> make_l1_jacobi(const Matrix&, double, int);
template std::unique_ptr<Smoother<double>> make_l1_jacobi(const Matrix&, double, int);

}  // namespace caprock
