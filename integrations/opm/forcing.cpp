#include "forcing.hpp"

#include <algorithm>
#include <cmath>

namespace caprock::opm {
namespace {

// The largest change of a cell's unknowns, the pressure aside, that any one equation calls for; or
// `least`. Those unknowns are saturations, for the most part.
double largest_change(const FlowSystem& system, const double* b, double least) {
  constexpr std::size_t kAhead = 16;
  const FlowPattern& pattern = system.pattern();
  const std::size_t n = pattern.block_size, rows = pattern.diagonals.size();
  const std::size_t pressure = pattern.pressure_index;
  const double* values = system.values();
  double change = least;
  for (std::size_t i = 0; i < rows; ++i) {
    const double* ahead = values + pattern.diagonals[std::min(i + kAhead, rows - 1)] * n * n;
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + n * n - 1);
    const double* block = values + pattern.diagonals[i] * n * n;
    for (std::size_t e = 0; e < n; ++e) {
      double slope = 0;
      for (std::size_t c = 0; c < n; ++c) slope += c == pressure ? 0 : std::abs(block[e * n + c]);
      const double residual = std::abs(b[i * n + e]);
      if (residual > change * slope && slope > 0) change = residual / slope;
    }
  }
  return change;
}

}  // namespace

double forcing_factor(const FlowSystem& system, const double* b) {
  constexpr double kWholeRange = 1, kLeastFactor = 0.1;
  double change = largest_change(system, b, kWholeRange);
  MPI_Allreduce(MPI_IN_PLACE, &change, 1, MPI_DOUBLE, MPI_MAX, system.pattern().comm);
  return std::max(kWholeRange / change, kLeastFactor);
}

}  // namespace caprock::opm
