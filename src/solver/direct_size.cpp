// The fill is that of the minimum-degree ordering which the factorisation itself will use.
#include "solver/direct_size.hpp"

#include <trilinos_amd.h>

#include <climits>
#include <cmath>

namespace caprock {

bool direct_solve_fits(const Matrix& a, double bytes) {
  constexpr double kPerEntry = 64;        // the gathered matrix, and its copies on the way to KLU
  constexpr double kPerFactorEntry = 18;  // a value and an index, and half as much for pivoting
  const Comm& comm = a.comm();
  const double values = comm.sum(static_cast<double>(a.value_count()));
  if (kPerEntry * values > bytes || values > INT_MAX / 4) return false;
  const Layout& layout = a.row_layout();
  const GlobalCsr whole = fetch_rows(a, Halo::between(layout, layout.merged(layout.global_size())));
  double below_diagonal = 0;
  if (whole.rows() > 0) {
    Array<int> column(whole.column.size());
    std::copy(whole.column.begin(), whole.column.end(), column.begin());
    Array<int> order(whole.rows());
    double info[TRILINOS_AMD_INFO];
    const int status = trilinos_amd_order(whole.rows(), whole.start.data(), column.data(),
                                          order.data(), nullptr, info);
    below_diagonal = status < TRILINOS_AMD_OK ? HUGE_VAL : info[TRILINOS_AMD_LNZ];
  }
  const double factor_entries = (2 * below_diagonal + whole.rows()) * std::pow(a.block_size(), 2);
  return comm.all(kPerEntry * values + kPerFactorEntry * factor_entries <= bytes);
}

}  // namespace caprock
