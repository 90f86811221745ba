#include "base/parallel.hpp"

#include <pthread.h>
#include <sys/mman.h>
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

#include <cstdlib>
#include <cstring>
#include <exception>
#include <string_view>

#include "base/assert.hpp"
#include "base/floating_point.hpp"

namespace caprock {
namespace {

thread_local int current_threads = 1;
thread_local int last_team_size = 1;

// OpenMP keeps a pool of workers for each thread that has started a team. A forked child inherits
// the pool's bookkeeping but not the workers, and GCC's runtime would wait for them for ever. The
// pool may be the host's, so any thread that the process has had counts.
thread_local bool had_threads_at_fork = false;
thread_local bool pool_is_lost = false;

void note_threads_before_fork() {
#if __has_include(<sys/single_threaded.h>)
  had_threads_at_fork = __libc_single_threaded == 0;
#else
  had_threads_at_fork = true;
#endif
}

[[gnu::constructor]] void watch_pool_for_forks() {
  pthread_atfork(note_threads_before_fork, nullptr, [] { pool_is_lost |= had_threads_at_fork; });
}

// OMP_STACKSIZE, a number with the unit B, K, M or G, or in kilobytes without one. Fortran hosts
// often set it high. Without it OpenMP's threads get the system's default.
Size worker_stack_bytes() {
  for (const char* name : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
    const char* setting = std::getenv(name);
    char* unit = nullptr;
    const Size count = setting != nullptr ? std::strtoul(setting, &unit, 10) : 0;
    if (count == 0) continue;
    unit += std::strspn(unit, " \t");
    const Size letter = std::string_view("BKMGbkmg").find(*unit);
    return count << (letter == std::string_view::npos ? 10 : 10 * (letter % 4));
  }
  pthread_attr_t defaults;
  Size bytes = 0;
  pthread_attr_init(&defaults);
  pthread_attr_getstacksize(&defaults, &bytes);
  pthread_attr_destroy(&defaults);
  return bytes;
}

// OpenMP ends the process if it cannot start a thread, as when `ulimit -d` or `ulimit -v` leaves no
// room for the stack.
bool stacks_fit(int new_threads) {
  constexpr Size kSpare = Size{1} << 20;  // for guard pages and bookkeeping
  const Size bytes = (worker_stack_bytes() + kSpare) * new_threads;
  void* trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial != MAP_FAILED && munmap(trial, bytes) == 0;  // NOLINT(performance-no-int-to-ptr)
}

bool can_start_team(int threads) {
  if (pool_is_lost) return false;
  if (threads > last_team_size && !stacks_fit(threads - last_team_size)) return false;
  last_team_size = threads;
  return true;
}

}  // namespace

int thread_count() { return current_threads; }

ThreadCountScope::ThreadCountScope(int threads) : outer_(current_threads) {
  current_threads = std::clamp(threads, 1, kMostThreads);
}

ThreadCountScope::~ThreadCountScope() { current_threads = outer_; }

void for_each_part(int parts, FunctionRef<void(int)> body) {
  CAPROCK_ASSERT(parts >= 0);
  if (parts == 1) return body(0);
  const int threads = current_threads;
  const ThreadCountScope no_nesting(1);
  // The parts are the same without a team, and so are the results.
  if (parts == 0 || threads == 1 || !can_start_team(threads)) {
    for (int part = 0; part < parts; ++part) body(part);
    return;
  }
  std::exception_ptr failure;
  int failed_part = parts;
  // The host's own OpenMP loops will reuse any worker that starts here. A new thread inherits the
  // floating-point state of its creator, so that must be the host's.
  const HostFloatingPoint inherited;
  // Always the whole team: OpenMP ends and restarts threads when a team's size changes.
#pragma omp parallel num_threads(threads)
  {
    const QuietFloatingPoint quiet;
#pragma omp for schedule(static, 1) nowait
    for (int part = 0; part < parts; ++part) {
      try {
        body(part);
      } catch (...) {
#pragma omp critical(caprock_failure)
        if (part < failed_part) {
          failed_part = part;
          failure = std::current_exception();
        }
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

bool has_wide_vectors() {
#if defined(__x86_64__) && defined(__GNUC__)
  static const bool wide = [] {
    const char* setting = std::getenv("CAPROCK_VECTORS");
    return (setting == nullptr || std::strcmp(setting, "off") != 0) &&
           __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi2");
  }();
  return wide;
#else
  return false;
#endif
}

}  // namespace caprock
