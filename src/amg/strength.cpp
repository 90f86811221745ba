// Ruge and Stueben (1987): i depends strongly on j if -a_ij >= threshold * max over k of -a_ik,
// for a positive diagonal. A row that its diagonal dominates depends on nothing.
//
// A flat finite element smears its one strong coupling over a whole face, and cancels the smeared
// parts by positive couplings of their size. Where such a row has those, only couplings near the
// strongest count.
#include "amg/strength.hpp"

#include <cmath>

#include "linalg/chunks.hpp"
#include "linalg/row_samples.hpp"

namespace caprock {
namespace {

constexpr double kSizeable = 0.1;  // for a positive coupling, beside the strongest or the diagonal

void write_strong_rows(const Matrix& a, double threshold, bool flat_elements, Range range,
                       RowWriter& out) {
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  out.ensure(start[range.end] - start[range.begin]);
  Index* to_column = out.column();
  double* to_value = out.value();
  for (Index i = range.begin; i < range.end; ++i) {
    const Size begin = start[i];
    const Size end = start[i + 1];
    prefetch_ahead(value + begin);
    Size own = begin;
    while (own < end && column[own] != i) ++own;
    const double diagonal = own < end ? value[own] : 0;
    const double flip = diagonal < 0 ? 1 : -1;  // makes a coupling of the right sign positive
    double strongest = 0;
    double sum = 0;
    for (Size k = begin; k < end; ++k) {
      const double coupling = flip * value[k];
      strongest = strongest > coupling ? strongest : coupling;
      sum -= coupling;
    }
    constexpr double kDominated = 0.1;
    if (diagonal != 0 && strongest > 0 && sum < (1 - kDominated) * std::abs(diagonal)) {
      double limit = threshold * strongest;
      if (flat_elements) {
        double opposed = 0;
        for (Size k = begin; k < end; ++k)
          opposed = std::max(k == own ? 0 : -flip * value[k], opposed);
        constexpr double kNearStrongest = 0.7;
        if (opposed > kSizeable * strongest) limit = kNearStrongest * strongest;
      }
      const Size first = out.size;
      Size size = first;
      for (Size k = begin; k < end; ++k) {
        const double coupling = flip * value[k];
        to_column[size] = column[k];
        to_value[size] = coupling;
        size += coupling >= limit;
      }
      double strong = 0;
      for (Size k = first; k < size; ++k) strong += to_value[k];
      // Weights that sum to much more than one would amplify the coarse correction.
      const double inverse = 1 / (strong + std::max(sum, -0.1 * strong));
      for (Size k = first; k < size; ++k) to_value[k] *= inverse;
      out.size = static_cast<Index>(size);
    }
    out.end_row(i);
  }
}

}  // namespace

Csr strong_couplings(const Matrix& a, double threshold, bool flat_elements) {
  return build_rows(a.rows(), a.entries(), [&](Range range, RowWriter& out) {
    vectorised(
        [&] { write_strong_rows(a, std::max(threshold, 1e-30), flat_elements, range, out); });
  });
}

// A mimetic scheme has positive couplings too, but they outweigh the others:
// smoothers/tied_rows.hpp.
bool has_flat_elements(const Matrix& a) {
  enum { kRows, kFlat, kTied };
  double counts[3] = {};
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        const Index own = a.find(i, i);
        double negative = 0;
        double positive = 0;
        for (Index k = a.start()[i]; own >= 0 && k < a.start()[i + 1]; ++k) {
          const double share = k == own ? 0 : a.value()[k] / a.value()[own];
          negative = std::min(share, negative);
          positive = std::max(share, positive);
        }
        ++counts[kRows];
        if (positive > kSizeable) ++counts[positive > -negative ? kTied : kFlat];
      },
      300);
  a.comm().reduce(counts, 3, Comm::Op::sum);
  return counts[kFlat] > 0.02 * counts[kRows] && counts[kFlat] > 3 * counts[kTied];
}

}  // namespace caprock
