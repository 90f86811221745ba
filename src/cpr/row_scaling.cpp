//   s_i = sqrt(sum over j != i of |a_ji|  /  sum over j != i of |a_ij|)
// Galerkin restriction adds up neighbouring rows, and counts on the flow between them to cancel.
// Weights that were found cell by cell spoil that, and multigrid then overcorrects, above all where
// ranks cut strong couplings. These factors make an isolated pair of rows exactly symmetric.
#include "cpr/row_scaling.hpp"

#include <cmath>

namespace caprock {

Array<double> symmetrising_factors(const Matrix& a) {
  Array<double> factors(a.rows());  // at first, the sums of the rows
  Array<double> column_sums(a.local_columns(), 0);
  const int parts = part_count(a.rows());
  std::vector<Array<Index>> leaving(parts);  // entries in other parts' columns
  for_each_part(parts, [&](int part) {
    const Range range = part_range(a.rows(), parts, part);
    const Index* start = a.start();
    const Index* column = a.column();
    const double* value = a.value();
    double* sums = column_sums.data();
    for (Index i = range.begin; i < range.end; ++i) {
      double sum = 0;
      bool leaves = false;
      for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
        const Index j = column[k];
        if (j == i) continue;
        const double size = std::abs(value[k]);
        sum += size;
        if (range.contains(j)) {
          sums[j] += size;
        } else {
          leaves = true;
        }
      }
      factors[i] = sum;
      for (Index k = start[i]; leaves && k < start[i + 1]; ++k) {
        if (!range.contains(column[k])) leaving[part].push_back(k);
      }
    }
  });
  for (const Array<Index>& entries : leaving) {
    for (const Index k : entries) column_sums[a.column()[k]] += std::abs(a.value()[k]);
  }
  a.halo().add_back(column_sums.data() + a.rows(), column_sums.data());
  parallel_for(a.rows(), [&](Range range) {
    constexpr double kMostAsymmetry = 100;  // beyond it, couplings are one-sided by nature
    for (Index i = range.begin; i < range.end; ++i) {
      const double ratio = factors[i] > 0 && column_sums[i] > 0 ? column_sums[i] / factors[i] : 1;
      factors[i] = std::sqrt(std::clamp(ratio, 1 / kMostAsymmetry, kMostAsymmetry));
    }
  });
  return factors;
}

}  // namespace caprock
