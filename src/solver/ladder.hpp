// The methods that preconditioner=auto tries in turn. A named method is a ladder of one rung.
#pragma once

#include <array>

#include "linalg/preconditioner.hpp"

namespace caprock {

class Ladder {
 public:
  Ladder(const Options& options, const Matrix& a, const Topology& topology);

  std::string method() const;
  Options options(Options host_options) const;  // with this rung's own settings
  bool automatic() const { return automatic_; }
  bool at_top() const { return rung_ == kFirst; }
  bool at_direct() const { return rung_ == kDirect; }
  // Whether a slow method is to be left for the next one.
  bool impatient() const { return automatic_ && !exhausted_; }
  // Whether CG has failed on this matrix.
  bool needs_gmres() const { return needs_gmres_ || !at_top(); }
  const std::string& story() const { return story_; }  // empty until something has failed

  // `what` the method did: "diverged".
  void leave_cg(const std::string& what);
  // Goes down one rung; false if there is none. `pace` is the decades that the method gained in
  // each iteration if it was merely slow, and else 0. Collective.
  bool descend(const std::string& what, double pace, bool single_precision, const Matrix& a,
               double direct_bytes);
  // Gives the first choice another chance, ever more seldom while it keeps failing. True if the
  // method has changed.
  bool on_new_values();
  void start_over();

 private:
  enum Rung { kFirst, kDouble, kIlu, kDirect };
  std::string rung_name() const;
  void tell(const std::string& event);

  bool automatic_;
  bool may_double_;
  std::string first_;
  Rung rung_ = kFirst;
  bool direct_fits_ = false;
  bool exhausted_ = false;
  bool needs_gmres_ = false;
  std::array<double, kDirect + 1> paces_{};
  std::string story_;
  int updates_to_wait_ = 0;
  int next_wait_ = 0;
};

}  // namespace caprock
