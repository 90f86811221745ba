// The choice of smoother for one level, which each back end then builds in its own way.
#pragma once

#include <optional>

#include "smoothers/smoother.hpp"

namespace caprock {

struct Smoothing {
  enum class Type { gauss_seidel, ilu, chebyshev, l1_jacobi, none };

  Type type;
  int sweeps;             // before the coarse level, and as many after it
  double negligible = 0;  // see make_gauss_seidel
};

// The options `smoother` and `smoother_sweeps`.
class SmootherOptions {
 public:
  explicit SmootherOptions(const Options& options);
  bool automatic() const { return !type_; }
  Smoothing of_type(Smoothing::Type type) const;
  Smoothing named_or(Smoothing::Type type) const { return of_type(type_.value_or(type)); }

 private:
  std::optional<Smoothing::Type> type_;
  int sweeps_;
};

// The native smoother of scale * a, for any type but `none`.
template <class Real>
std::unique_ptr<Smoother<Real>> make_smoother(const Smoothing& smoothing,
                                              const std::shared_ptr<const Matrix>& a, double scale,
                                              bool symmetric);

}  // namespace caprock
