// Ruge and Stueben (1987): i depends strongly on j if -a_ij >= threshold * max over k of -a_ik,
// for a positive diagonal. A row that its diagonal dominates depends on nothing.
#include "amg/strength.hpp"

#include <cmath>

namespace caprock {

Csr strong_couplings(const Matrix& a, double threshold) {
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  return build_rows(a.rows(), a.entries(), [=](Range range, RowWriter& out) {
    out.ensure(start[range.end] - start[range.begin]);
    Index* to_column = out.column();
    double* to_value = out.value();
    for (Index i = range.begin; i < range.end; ++i) {
      const Index begin = start[i];
      const Index end = start[i + 1];
      Index own = begin;
      while (own < end && column[own] != i) ++own;
      const double diagonal = own < end ? value[own] : 0;
      const double flip = diagonal < 0 ? 1 : -1;  // makes a coupling of the right sign positive
      double strongest = 0;
      double sum = 0;
      for (Index k = begin; k < end; ++k) {
        strongest = std::max(flip * value[k], strongest);
        sum += value[k];
      }
      constexpr double kDominated = 0.1;
      if (diagonal != 0 && strongest > 0 && -flip * sum < (1 - kDominated) * std::abs(diagonal)) {
        const double limit = std::max(threshold, 1e-30) * strongest;
        const Index first = out.size;
        Index size = first;
        for (Index k = begin; k < end; ++k) {
          to_column[size] = column[k];
          to_value[size] = flip * value[k];
          size += flip * value[k] >= limit;
        }
        double strong = 0;
        for (Index k = first; k < size; ++k) strong += to_value[k];
        // Weights that sum to much more than one would amplify the coarse correction.
        const double inverse = 1 / (strong + std::max(-flip * sum, -0.1 * strong));
        for (Index k = first; k < size; ++k) to_value[k] *= inverse;
        out.size = size;
      }
      out.end_row(i);
    }
  });
}

}  // namespace caprock
