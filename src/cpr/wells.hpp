// A well's equation comes in units of its own, which its weights cannot undo. Multigrid suffers
// from such a row, so it is scaled until its couplings to the cells sum to the same size as theirs
// to it.
#pragma once

#include "cpr/pressure_unknown.hpp"

namespace caprock {

class WellRows {
 public:
  WellRows() = default;
  // Takes for wells the blocks without kinds, and the padded ones. `places` says where each owned
  // block has its pressure. Collective; no argument is kept.
  WellRows(const Matrix& a, const Kinds& kinds, const Array<std::uint8_t>& places);
  // Scales the wells' pressure weights in place. Collective.
  void balance(const Matrix& a, double* weights) const;

 private:
  bool any_ = false;  // on any rank
  // Of each local column.
  Array<bool> is_well_;
  Array<std::uint8_t> places_;
};

}  // namespace caprock
