#include "multiscale/coupling_drift.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr Index kRowsOfASample = 4096;

}  // namespace

Array<double> CouplingDrift::sample(const Matrix& a) {
  constexpr double kGoldenStep = 0.6180339887498949;  // falls in with no grid's strides
  Array<double> shares;
  for (Index n = 0; n < std::min(kRowsOfASample, a.rows()); ++n) {
    const auto i = static_cast<Index>(std::fmod(n * kGoldenStep, 1.0) * a.rows());
    const Size first = shares.size();
    double total = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      shares.push_back(a.column()[k] == i ? 0 : std::abs(a.value()[k]));
      total += shares.back();
    }
    for (Size k = first; k < shares.size() && total > 0; ++k) shares[k] /= total;
  }
  return shares;
}

double CouplingDrift::of(const Matrix& a) const {
  const Array<double> now = sample(a);
  double sums[2] = {0, static_cast<double>(std::min(kRowsOfASample, a.rows()))};
  for (Size k = 0; k < now.size(); ++k) sums[0] += std::abs(now[k] - shares_[k]) / 2;
  a.comm().reduce(sums, 2, Comm::Op::sum);
  return sums[0] / std::max(sums[1], 1.0);
}

}  // namespace caprock
