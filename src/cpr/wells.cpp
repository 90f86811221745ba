#include "cpr/wells.hpp"

#include <cmath>

#include "linalg/chunks.hpp"

namespace caprock {
namespace {

// Whether the diagonal block holds an unknown, other than the pressure, that is coupled to none of
// the others. Hosts pad a well's block so.
bool has_padding(const double* block, int b, int pressure) {
  for (int c = 0; c < b; ++c) {
    bool decoupled = c != pressure;
    for (int e = 0; decoupled && e < b; ++e) {
      decoupled = e == c || (block[c * b + e] == 0 && block[e * b + c] == 0);
    }
    if (decoupled) return true;
  }
  return false;
}

}  // namespace

WellRows::WellRows(const Matrix& a, const Kinds& kinds, const Array<std::uint8_t>& places)
    : is_well_(a.local_columns()), places_(places.copy()) {
  const int b = a.block_size();
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const double* diagonal = a.value() + Size(a.find(i, i)) * b * b;
      prefetch_later_block(a.start(), i, a.rows(), diagonal, Size(b) * b);
      is_well_[i] = kinds.of(i, 0, b) < 0 || has_padding(diagonal, b, places[i]);
    }
  });
  any_ = a.comm().any(std::count(is_well_.begin(), is_well_.begin() + a.rows(), true) > 0);
  places_.resize(a.local_columns());
  fill_ghosts(a, is_well_);
  fill_ghosts(a, places_);
}

void WellRows::balance(const Matrix& a, double* weights) const {
  if (!any_) return;
  const int b = a.block_size();
  // The sums of the pressure matrix's couplings in each well's row, and in its column.
  Array<double> in_row(a.rows(), 0);
  Array<double> in_column(a.local_columns(), 0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Size k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
      const Index j = a.column()[k];
      if (is_well_[i] == is_well_[j]) continue;
      double entry = 0;
      for (int e = 0; e < b; ++e) {
        entry += weights[Size(i) * b + e] * a.value()[(k * b + e) * b + places_[j]];
      }
      (is_well_[i] ? in_row[i] : in_column[j]) += std::abs(entry);
    }
  }
  a.halo().add_back(in_column.data() + a.rows(), in_column.data());
  constexpr double kMostGrowth = 1e10;  // more could overflow a residual in single precision
  for (Index i = 0; i < a.rows(); ++i) {
    if (in_row[i] == 0 || in_column[i] == 0) continue;
    const double factor = std::min(in_column[i] / in_row[i], kMostGrowth);
    for (int e = 0; e < b; ++e) weights[Size(i) * b + e] *= factor;
  }
}

}  // namespace caprock
