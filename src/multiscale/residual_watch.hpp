// Which basis functions to update, by the residual (Moyner 2012, 2.8.1). New values leave the last
// solution x with the residual r = (A_old - A_new) x. A cell is critical if
//   |r_i| > share * max |r|,
// and the functions of a block with such a cell are updated. A change where nothing flows, or one
// that scales a whole region, leaves no residual. In the other blocks r adds up from step to step.
#pragma once

#include "partition/coarse_blocks.hpp"

namespace caprock {

// Every call is collective.
class ResidualWatch {
 public:
  // `a` is borrowed, and its values change in place.
  ResidualWatch(const Matrix& a, double share) : a_(a), share_(share) {}

  // x solves the system with a's present values, for a right-hand side of any scale.
  void note_solution(const double* x);
  // For each owned row, whether its block holds a critical cell; those blocks start afresh.
  // Nothing until there has been a solution.
  std::optional<Array<char>> take_critical(const CoarseBlocks& blocks);

 private:
  void follow_values();

  const Matrix& a_;
  double share_;
  bool has_solution_ = false;
  Array<double> x_;        // scaled to a largest entry of 1
  Array<double> product_;  // A x when last looked at
  Array<double> residual_;
};

}  // namespace caprock
