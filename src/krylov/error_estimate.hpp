// How far an iterate is from the solution, for the option change_tolerance. The last change of x
// alone says nothing: it is tiny after a restart of GMRES and in a stall, however large the error.
#pragma once

#include <cmath>

#include "base/pooled.hpp"

namespace caprock {

class ErrorEstimate {
 public:
  // A recurrence starts from a residual of this 2-norm.
  void start(double residual_norm);
  // An iteration changed no entry of x by more than `change`, and left this residual.
  void record(double change, double residual_norm);
  // Of the largest error in the last iterate. Infinite until there is evidence.
  double value() const { return value_; }

 private:
  struct Point {
    double change;  // since the point before
    double residual_norm;
  };
  PooledVector<Point> path_;
  double sensitivity_ = 0;
  double value_ = HUGE_VAL;
};

}  // namespace caprock
