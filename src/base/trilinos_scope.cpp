#include "base/trilinos_scope.hpp"

#include <Kokkos_Core.hpp>
#include <atomic>
#include <chrono>
#include <clocale>
#include <cstdlib>
#include <locale>
#include <mutex>
#include <optional>
#include <thread>

#include "base/trilinos_end.hpp"

namespace caprock {
namespace {

// Trilinos reads its parameters with atof and with C++ streams. Only C has a locale for each
// thread.
class PlainNumbers {
 public:
  PlainNumbers() {
    if (std::use_facet<std::numpunct<char>>(host_).decimal_point() != '.' ||
        !std::use_facet<std::numpunct<char>>(host_).grouping().empty()) {
      host_names_ = std::setlocale(LC_ALL, nullptr);
      std::locale::global(host_.combine<std::numpunct<char>>(std::locale::classic()));
    }
    static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    host_thread_ = uselocale(plain);
  }
  ~PlainNumbers() {
    uselocale(host_thread_);
    if (host_names_.empty()) return;
    std::locale::global(host_);  // which may set C's locale too
    if (host_names_ != std::setlocale(LC_ALL, nullptr)) std::setlocale(LC_ALL, host_names_.c_str());
  }
  PlainNumbers(const PlainNumbers&) = delete;
  PlainNumbers& operator=(const PlainNumbers&) = delete;

 private:
  std::locale host_;
  std::string host_names_;
  locale_t host_thread_ = nullptr;
};

std::recursive_mutex turn;
// These belong to the thread whose turn it is.
int depth = 0;
std::optional<PlainNumbers> plain_numbers;

std::atomic<bool> kokkos_was_used{false};

}  // namespace

TrilinosScope::TrilinosScope(const Comm& comm) {
  if (!comm.usable()) fail(CAPROCK_ERROR_COMMUNICATOR, "this method needs MPI, which has ended");
  // Two solvers on two host threads could each hold the lock on a different rank and wait for ever,
  // so a solver takes it on all of its ranks or on none.
  std::unique_lock lock(turn, std::defer_lock);
  for (unsigned attempt = 1;; ++attempt) {
    if (comm.size() == 1) {
      lock.lock();
    } else {
      static_cast<void>(lock.try_lock());
    }
    if (comm.all(lock.owns_lock())) break;
    if (lock.owns_lock()) lock.unlock();
    const Size jitter = std::hash<std::thread::id>()(std::this_thread::get_id()) >> (attempt % 32);
    std::this_thread::sleep_for(std::chrono::microseconds(50 + jitter % 1000));
  }
  if (depth == 0) plain_numbers.emplace();
  ++depth;
  host_random_state_ = initstate(1, random_state_, sizeof random_state_);
  lock.release();
}

TrilinosScope::~TrilinosScope() {
  if (Kokkos::is_initialized()) kokkos_was_used = true;
  setstate(host_random_state_);
  if (--depth == 0) plain_numbers.reset();
  turn.unlock();
}

bool kokkos_has_ended() { return kokkos_was_used && !Kokkos::is_initialized(); }

void dispose(const Comm& comm, void* objects, void (*destroy)(void*)) noexcept {
  const std::lock_guard lock(turn);
  if (comm.usable() && !kokkos_has_ended()) return destroy(objects);
  // A list that is never freed, so that leak checkers still find them in use.
  struct Abandoned {
    void* objects;
    Abandoned* next;
  };
  static Abandoned* volatile first = nullptr;
  first = new (std::nothrow) Abandoned{objects, first};
}

}  // namespace caprock
