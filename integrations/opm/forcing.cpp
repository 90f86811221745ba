#include "forcing.hpp"

#include <algorithm>
#include <cmath>

namespace caprock::opm {
namespace {

// The largest change of a cell's unknowns, the pressure aside, that any one equation calls for; or
// `least`. Those unknowns are saturations, for the most part.
template <std::size_t N>
double largest_change(const FlowSystem& system, const double* b, double least) {
  constexpr std::size_t kAhead = 32;
  const FlowPattern& pattern = system.pattern();
  const std::size_t rows = pattern.diagonals.size();
  const double* values = system.values();
  double counts[N];
  for (std::size_t c = 0; c < N; ++c)
    counts[c] = static_cast<int>(c) == pattern.pressure_index ? 0 : 1;
  double change = least;
  for (std::size_t i = 0; i < rows; ++i) {
    const double* ahead = values + pattern.diagonals[std::min(i + kAhead, rows - 1)] * N * N;
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + N * N - 1);
    const double* block = values + pattern.diagonals[i] * N * N;
    for (std::size_t e = 0; e < N; ++e) {
      double slope = 0;
      for (std::size_t c = 0; c < N; ++c) slope += counts[c] * std::abs(block[e * N + c]);
      const double residual = std::abs(b[i * N + e]);
      if (residual > change * slope && slope > 0) change = residual / slope;
    }
  }
  return change;
}

}  // namespace

double Forcing::factor(const FlowSystem& system, const double* b) const {
  constexpr double kWholeRange = 1, kLeastFactor = 0.1;
  constexpr double kSlow = 2.5;  // twice what CPR takes where it does well
  if (slowness_ > kSlow) return kLeastFactor;
  double change = 0;
  with_block_size(system.pattern().block_size,
                  [&](auto size) { change = largest_change<size()>(system, b, kWholeRange); });
  MPI_Allreduce(MPI_IN_PLACE, &change, 1, MPI_DOUBLE, MPI_MAX, system.pattern().comm);
  return std::max(kWholeRange / change, kLeastFactor);
}

void Forcing::observe(double iterations, double reduction) {
  constexpr double kWeight = 0.2;
  const double decades = -std::log10(std::clamp(reduction, 1e-16, 0.1));
  slowness_ += kWeight * (iterations / decades - slowness_);
}

}  // namespace caprock::opm
