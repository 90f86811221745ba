// A well's equation comes in units of its own, which its weights cannot undo. Multigrid suffers
// from such a row, so it is scaled to draw on the cells as much as they draw on it.
#pragma once

#include "cpr/pressure_unknown.hpp"

namespace caprock {

class WellRows {
 public:
  WellRows() = default;
  // Finds the blocks that have no kinds, or fewer unknowns than places. Collective.
  WellRows(const Matrix& a, const Kinds& kinds, const Array<std::uint8_t>& places);
  void balance(const Matrix& a, double* weights) const;  // collective

 private:
  bool any_ = false;  // on any rank
  // Of each local column.
  Array<bool> is_well_;
  Array<std::uint8_t> places_;
};

}  // namespace caprock
