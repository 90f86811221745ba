// What a host's own Krylov loop shows of a setup: only how often it applies each one. The host is
// taken to ask the same of each set of values, so that this number stands for the rate. It lives
// with the pattern, and gives the same answers on all ranks.
#pragma once

#include <optional>

#include "solver/rebuild_policy.hpp"

namespace caprock {

class HostLoop {
 public:
  void count_application() { ++applications_; }
  // When new values have come: what the host did with the last ones, if that was an iteration.
  // `fresh` says that the setup was built for those.
  std::optional<Stretch> conclude(bool fresh);
  bool iterates() const { return iterates_; }

  // No rebuild can save a host's solve halfway, so a coupling that has changed much calls for one
  // beforehand. But where fronts move, some coupling always has, and the setup is none the worse.
  bool heeds_couplings() const { return !iterates_ || alarms_ < patience_; }
  void note_couplings(bool changed);

 private:
  double applications_ = 0;
  double fresh_applications_ = 0;  // with the last new setup
  bool iterates_ = false;
  double alarms_ = 0;  // of late
  double patience_ = 1.5;
};

}  // namespace caprock
