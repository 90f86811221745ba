// Each entry a_ij of a square scalar matrix beside its mirror image a_ji.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct MirroredMatrix {
  // A on the union of its pattern and its transpose's. Each row starts with A's own entries, in
  // their order; the others are zero.
  Matrix forward;
  Array<double> backward;  // a_ji for each entry of `forward`
};

MirroredMatrix with_mirror_entries(const Matrix& a);  // collective; `a` is not kept

}  // namespace caprock
