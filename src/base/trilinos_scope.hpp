// Every call into Trilinos is made inside a TrilinosScope. Its packages share global state that is
// not thread-safe, and some of them reseed rand().
#pragma once

#include "base/comm.hpp"

namespace caprock {

class TrilinosScope {
 public:
  // Collective over `comm`; pass Comm() for work on one rank.
  explicit TrilinosScope(const Comm& comm);
  ~TrilinosScope();
  TrilinosScope(const TrilinosScope&) = delete;
  TrilinosScope& operator=(const TrilinosScope&) = delete;

 private:
  // The state of rand() inside the scope, so that the host's sequence is not disturbed.
  alignas(8) char random_state_[128] = {};
  char* host_random_state_ = nullptr;
};

}  // namespace caprock
