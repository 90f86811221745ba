#include "smoothers/smoothing.hpp"

#include "linalg/vector_ops.hpp"
#include "smoothers/gauss_seidel.hpp"
#include "smoothers/ilu_smoother.hpp"
#include "smoothers/polynomial.hpp"

namespace caprock {
namespace {

template <class Real>
class Repeated final : public Smoother<Real> {
 public:
  // `needed` is null, or a matrix that `once` refers to.
  Repeated(std::unique_ptr<Smoother<Real>> once, int sweeps, Index rows,
           std::shared_ptr<const Matrix> needed)
      : needed_(std::move(needed)),
        once_(std::move(once)),
        sweeps_(sweeps),
        left_(sweeps > 1 ? rows : 0),
        change_(left_.size()) {}

  void presmooth(const Real* b, Real* x, Real* r) const override {
    const auto n = static_cast<Index>(left_.size());
    once_->presmooth(b, x, r);
    for (int sweep = 1; sweep < sweeps_; ++sweep) {
      copy(n, r, left_.data());
      once_->presmooth(left_.data(), change_.data(), r);
      for_each_index(n, [x, change = change_.data()](Index i) { x[i] += change[i]; });
    }
  }
  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    for (int sweep = 0; sweep < sweeps_; ++sweep) once_->postsmooth(b, x, scratch);
  }
  void residual(const Real* b, const Real* x, Real* r) const override { once_->residual(b, x, r); }
  bool refresh(double scale) override { return once_->refresh(scale); }
  Work work() const override {
    Work work = once_->work();
    work.apply *= sweeps_;
    return work;
  }

 private:
  std::shared_ptr<const Matrix> needed_;
  std::unique_ptr<Smoother<Real>> once_;
  int sweeps_;
  mutable Array<Real> left_, change_;
};

}  // namespace

SmootherOptions::SmootherOptions(const Options& options)
    : sweeps_(static_cast<int>(options.integer("smoother_sweeps"))) {
  using Type = Smoothing::Type;
  const std::string named = options.word("smoother");
  for (const auto& [name, type] : {std::pair{"gauss_seidel", Type::gauss_seidel},
                                   {"ilu", Type::ilu},
                                   {"chebyshev", Type::chebyshev},
                                   {"l1_jacobi", Type::l1_jacobi}}) {
    if (named == name) type_ = type;
  }
}

Smoothing SmootherOptions::of_type(Smoothing::Type type) const {
  const bool weak = type == Smoothing::Type::chebyshev || type == Smoothing::Type::l1_jacobi;
  return {type, sweeps_ > 0 ? sweeps_ : weak ? 2 : 1};
}

template <class Real>
std::unique_ptr<Smoother<Real>> make_smoother(const Smoothing& smoothing,
                                              const std::shared_ptr<const Matrix>& a, double scale,
                                              bool symmetric) {
  const int sweeps = smoothing.sweeps;
  switch (smoothing.type) {
    case Smoothing::Type::gauss_seidel: {
      auto once = make_gauss_seidel<Real>(*a, scale, symmetric, smoothing.negligible);
      if (sweeps == 1) return once;
      return std::make_unique<Repeated<Real>>(std::move(once), sweeps, a->rows(), nullptr);
    }
    case Smoothing::Type::ilu:
      return std::make_unique<Repeated<Real>>(make_ilu_smoother<Real>(*a, scale, symmetric), sweeps,
                                              a->rows(), a);
    case Smoothing::Type::chebyshev:
      return make_chebyshev<Real>(*a, scale, sweeps);
    case Smoothing::Type::l1_jacobi:
      return make_l1_jacobi<Real>(*a, scale, sweeps);
    default:
      fail(CAPROCK_ERROR_INTERNAL, "there is no such smoother for a sparse level");
  }
}

template std::unique_ptr<Smoother<float>> make_smoother(const Smoothing&,
                                                        const std::shared_ptr<const Matrix>&,
                                                        double, bool);
template std::unique_ptr<Smoother<double>> make_smoother(const Smoothing&,
                                                         const std::shared_ptr<const Matrix>&,
                                                         double, bool);

}  // namespace caprock
