#include "solver/host_loop.hpp"

namespace caprock {

std::optional<Stretch> HostLoop::conclude(bool fresh) {
  constexpr double kUsualDecades = 6;
  constexpr double kFewestForIteration = 3;  // though a loop that is known may end sooner
  const double applications = std::exchange(applications_, 0);
  if (fresh) fresh_applications_ = applications;
  if (!heeds_couplings() && applications > 2 * fresh_applications_ + 2) {
    alarms_ = 0;
    patience_ *= 3;
  }
  iterates_ = applications >= (iterates_ ? 1 : kFewestForIteration);
  if (!iterates_) return std::nullopt;
  return Stretch{applications, kUsualDecades};
}

void HostLoop::note_couplings(bool changed) {
  constexpr double kMemory = 0.8;  // of an alarm, through one set of values without any
  alarms_ = changed ? alarms_ + 1 : kMemory * alarms_;
}

}  // namespace caprock
