// Every call into Trilinos is made inside a TrilinosScope. Its packages share global state that is
// not thread-safe, and some of them reseed rand().
#pragma once

#include "base/comm.hpp"

namespace caprock {

// The lock alone. It is enough for an iteration, whose callbacks must find the host's own state.
class TrilinosLock {
 public:
  // Collective over `comm`; pass Comm() for work on one rank.
  explicit TrilinosLock(const Comm& comm);
  ~TrilinosLock();
  TrilinosLock(const TrilinosLock&) = delete;
  TrilinosLock& operator=(const TrilinosLock&) = delete;
};

class TrilinosScope {
 public:
  explicit TrilinosScope(const Comm& comm);
  ~TrilinosScope();
  TrilinosScope(const TrilinosScope&) = delete;
  TrilinosScope& operator=(const TrilinosScope&) = delete;

 private:
  TrilinosLock lock_;
  // The state of rand() inside the scope, so that the host's sequence is not disturbed.
  alignas(8) char random_state_[128] = {};
  char* host_random_state_ = nullptr;
};

// Starts Kokkos, without a word, unless the host has; it then ends at exit. Inside a TrilinosScope.
void start_kokkos();
// Then it ends before the static objects that exist by now are destroyed.
void end_kokkos_before_statics();
// Whether Kokkos's default execution space has a memory of its own.
bool kokkos_has_device();
// For tests: makes that true on the host, which then takes the copies and smoothers of a device.
void imitate_device(bool imitate);

}  // namespace caprock
