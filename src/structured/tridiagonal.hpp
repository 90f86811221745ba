// The tridiagonal systems along the lines of a Box, four lines to a vector.
#pragma once

#include "structured/stencil.hpp"

namespace caprock::structured {

// Every choice of lines given to it must take every second line along axis 1.
class Tridiagonals {
 public:
  Tridiagonals(const Box& box, bool symmetric);

  // Factorises the couplings of `a` within these lines. A line may be singular: `magnitude` has
  // each cell's diagonal, against which a pivot counts as lost (linalg/pivot.hpp).
  void factorise(const Lines& lines, const Stencil& a, const double* magnitude);
  // Calls prepare(slot) for each line, to write its right-hand side to x, and solves in place.
  void solve(const Lines& lines, double* x, FunctionRef<void(Index)> prepare,
             bool transposed = false) const;
  void transpose() { std::swap(lower_, upper_); }

 private:
  struct Batch;
  void for_batches(const Lines& lines, FunctionRef<void(const Batch&)> body) const;
  Size message_size(const Lines& lines) const;

  const Box& box_;
  Index first_half_;  // batches of a plane that hold its local lines 0, 2, 4...
  Index per_plane_;
  Array<double> inverse_, multipliers_[2];
  double* lower_;
  double* upper_;
  // A message from each rank on these lines, this one included.
  mutable Array<double> forward_ends_, backward_ends_;
};

}  // namespace caprock::structured
