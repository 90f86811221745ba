#include "base/trilinos_scope.hpp"

#include <omp.h>
#include <pthread.h>

#include <Kokkos_Core.hpp>
#include <atomic>
#include <chrono>
#include <clocale>
#include <cstdlib>
#include <locale>
#include <mutex>
#include <optional>
#include <thread>

#include "base/mpi_library.hpp"
#include "base/parallel.hpp"
#include "base/trilinos_end.hpp"

namespace caprock {
namespace {

// Sets the "C" locale for numbers while it lives, since Trilinos parses its parameters with atof
// and with C++ streams. C has a locale for each thread. C++ has only a global one, which is changed
// only if the host's would misread a number.
class CLocaleScope {
 public:
  CLocaleScope() {
    if (std::use_facet<std::numpunct<char>>(host_).decimal_point() != '.' ||
        !std::use_facet<std::numpunct<char>>(host_).grouping().empty()) {
      host_names_ = std::setlocale(LC_ALL, nullptr);
      std::locale::global(host_.combine<std::numpunct<char>>(std::locale::classic()));
    }
    static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    host_thread_ = uselocale(plain);
  }
  ~CLocaleScope() {
    uselocale(host_thread_);
    if (host_names_.empty()) return;
    std::locale::global(host_);  // which may set C's locale too
    if (host_names_ != std::setlocale(LC_ALL, nullptr)) std::setlocale(LC_ALL, host_names_.c_str());
  }
  CLocaleScope(const CLocaleScope&) = delete;
  CLocaleScope& operator=(const CLocaleScope&) = delete;

 private:
  std::locale host_;
  std::string host_names_;
  locale_t host_thread_ = nullptr;
};

std::recursive_mutex trilinos_mutex;
// These are guarded by the mutex.
int depth = 0;  // of nested scopes
std::optional<CLocaleScope> c_locale;
bool kokkos_is_ours = false;

std::atomic<bool> kokkos_was_used{false};
std::atomic<bool> device_is_imitated{false};

// True in a child that was forked while a thread was inside Trilinos. That thread does not exist
// here, so the mutex stays locked and Trilinos's state stays half changed.
bool forked_inside_trilinos = false;

[[gnu::constructor]] void watch_trilinos_for_forks() {
  pthread_atfork(nullptr, nullptr, [] {
    forked_inside_trilinos = !std::unique_lock(trilinos_mutex, std::try_to_lock).owns_lock();
  });
}

}  // namespace

TrilinosLock::TrilinosLock(const Comm& comm) {
  if (!comm.usable()) fail(CAPROCK_ERROR_COMMUNICATOR, "this method needs MPI, which has ended");
  require_matching_mpi_if_running();
  if (forked_inside_trilinos) {
    fail(CAPROCK_ERROR_ORDER, "this method cannot run in a process that was forked during a solve");
  }
  // Two solvers on two host threads could each hold the lock on a different rank and wait for ever,
  // so a solver takes it on all of its ranks or on none.
  std::unique_lock lock(trilinos_mutex, std::defer_lock);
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
  lock.release();
}

TrilinosLock::~TrilinosLock() {
  if (Kokkos::is_initialized()) kokkos_was_used = true;
  trilinos_mutex.unlock();
}

TrilinosScope::TrilinosScope(const Comm& comm) : lock_(comm) {
  if (depth == 0) c_locale.emplace();
  ++depth;
  host_random_state_ = initstate(1, random_state_, sizeof random_state_);
}

TrilinosScope::~TrilinosScope() {
  setstate(host_random_state_);
  if (--depth == 0) c_locale.reset();
}

void start_kokkos() {
  if (Kokkos::is_initialized()) return;
  const int host_threads = omp_get_max_threads();
#if KOKKOS_VERSION >= 30700
  if (Kokkos::is_finalized()) fail(CAPROCK_ERROR_ORDER, "Kokkos has been finalised");
  Kokkos::initialize(
      Kokkos::InitializationSettings().set_num_threads(thread_count()).set_disable_warnings(true));
#else
  Kokkos::InitArguments settings(thread_count());
  settings.disable_warnings = true;
  Kokkos::initialize(settings);
#endif
  omp_set_num_threads(host_threads);  // which an OpenMP Kokkos changes
  kokkos_is_ours = true;
  end_kokkos_before_statics();
}

void end_kokkos_before_statics() {
  if (!kokkos_is_ours) return;
  static_cast<void>(std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  }));
}

bool kokkos_has_device() {
  return device_is_imitated ||
         !std::is_same_v<Kokkos::DefaultExecutionSpace::memory_space, Kokkos::HostSpace>;
}

void imitate_device(bool imitate) { device_is_imitated = imitate; }

bool kokkos_has_ended() { return kokkos_was_used && !Kokkos::is_initialized(); }

void dispose(const Comm& comm, void* objects, void (*destroy)(void*)) noexcept {
  if (forked_inside_trilinos) return;
  const std::lock_guard lock(trilinos_mutex);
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
