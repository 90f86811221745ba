// What Trilinos lacks for a solve, as Kokkos kernels. Every pointer is into the device's memory,
// and every call needs a TrilinosLock.
#pragma once

#include <memory>

#include "base/types.hpp"

namespace caprock::kernels {

// `host` itself where the device is the host, and else a copy.
std::shared_ptr<const void> bytes_on_device(const void* host, Size bytes);
template <class T>
std::shared_ptr<const T> on_device(const T* host, Size count) {
  return std::static_pointer_cast<const T>(bytes_on_device(host, count * sizeof(T)));
}

// One of the unknowns of CPR's multigrid stage, which has `stride` of them in each cell.
struct StagePart {
  Index cells;
  int block_size;
  int place, stride;
  const double* weights;  // a block for each cell
};
void restrict_to_stage(StagePart part, const double* r, double* stage_r);
void add_from_stage(StagePart part, const double* x, double* z);

// Over this rank's |w_i r_i|. `weights` may be null, and a weight that is NaN counts as 1.
double largest_weighted(Index n, const double* weights, const double* r);  // infinite for a NaN
double weighted_squares(Index n, const double* weights, const double* r, double unit);

// An element system, as input/elements.hpp stores it.
struct ElementArrays {
  Index unknowns;              // ghosts included
  const Index* element_start;  // of each element's slots
  const Index* element_of_slot;
  const Index* unknown_of_slot;
  const Index* unknown_start;  // in `slots`
  const Index* slots;
  const Index* matrix_start;
  const double* matrices;
  bool lower_halves, by_columns;
  Index well_count;
  const Index* wells;  // the unknowns with more than kMostSlotsOfThread slots
};
constexpr Index kMostSlotsOfThread = 32;
void multiply_elements(ElementArrays a, const double* x, double* y);

}  // namespace caprock::kernels
