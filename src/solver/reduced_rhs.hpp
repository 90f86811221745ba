// One right-hand side in the form that iterations and preconditioners take: without the fixed rows,
// and scaled by a power of two, which rounds nothing, so that its largest entry is near 1.
#pragma once

#include "solver/reduced_system.hpp"

namespace caprock {

// Every call that takes a vector is collective.
class ReducedRhs {
 public:
  // `b` is in the working system's layout and the host's units. Borrows `system`.
  ReducedRhs(const ReducedSystem& system, Array<double> b);

  const double* b() const { return b_.data(); }
  double factor() const { return factor_; }  // b() is this times the host's, and so is its x
  bool has_fixed_rows() const { return system_.fixed_rows().count() > 0; }

  void reduce_guess(double* x) const;
  // Turns a solution for b() into one for the host's b.
  void restore(double* x) const;
  // The same, but throws if that leaves the range of a double.
  void restore_checked(double* x) const;

 private:
  const ReducedSystem& system_;
  Array<double> b_;
  Array<double> set_aside_;
  double factor_ = 1;
};

}  // namespace caprock
