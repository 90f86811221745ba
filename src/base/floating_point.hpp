// The floating-point state that Caprock computes in, whatever the host has set.
#pragma once

#include <cfenv>

namespace caprock {

// While it lives, this thread has no traps, rounds to nearest and flushes underflow to zero. The
// earlier state, flags included, comes back afterwards.
class QuietFloatingPoint {
 public:
  QuietFloatingPoint();
  ~QuietFloatingPoint();
  QuietFloatingPoint(const QuietFloatingPoint&) = delete;
  QuietFloatingPoint& operator=(const QuietFloatingPoint&) = delete;

 private:
  friend class HostFloatingPoint;
  std::fenv_t saved_{};
  QuietFloatingPoint* outer_;
};

// Puts the host's own state back for the length of a callback.
class HostFloatingPoint {
 public:
  HostFloatingPoint();
  ~HostFloatingPoint();
  HostFloatingPoint(const HostFloatingPoint&) = delete;
  HostFloatingPoint& operator=(const HostFloatingPoint&) = delete;

 private:
  std::fenv_t ours_{};
};

}  // namespace caprock
