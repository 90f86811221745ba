// The multiscale restricted-smoothed basis method (Johannessen 2016, 2.4 and 2.5). One pass is
//   x = P (R A P)^-1 R b,
// where column j of P starts as the characteristic function of block j and is smoothed within its
// support. An iteration smooths the error before and after each pass.
#include "multiscale/msrsb.hpp"

#include "multiscale/smoothed_basis.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_msrsb(const Problem& problem) {
  constexpr Gid kDirectRows = 200;
  return make_multiscale(problem, make_smoothed_basis, kDirectRows);
}

}  // namespace caprock
