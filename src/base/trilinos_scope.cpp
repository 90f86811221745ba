#include "base/trilinos_scope.hpp"

#include <chrono>
#include <cstdlib>
#include <mutex>
#include <thread>

namespace caprock {
namespace {
std::recursive_mutex turn;
}

TrilinosScope::TrilinosScope(const Comm& comm) {
  // Two solvers on two host threads could each hold the lock on a different rank and wait for ever,
  // so a solver takes it on all of its ranks or on none.
  for (unsigned attempt = 1;; ++attempt) {
    std::unique_lock lock(turn, std::defer_lock);
    if (comm.size() == 1) {
      lock.lock();
    } else {
      static_cast<void>(lock.try_lock());
    }
    if (comm.all(lock.owns_lock())) {
      lock.release();
      break;
    }
    if (lock.owns_lock()) lock.unlock();
    const Size jitter = std::hash<std::thread::id>()(std::this_thread::get_id()) >> (attempt % 32);
    std::this_thread::sleep_for(std::chrono::microseconds(50 + jitter % 1000));
  }
  host_random_state_ = initstate(1, random_state_, sizeof random_state_);
}

TrilinosScope::~TrilinosScope() {
  setstate(host_random_state_);
  turn.unlock();
}

}  // namespace caprock
