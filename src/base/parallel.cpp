#include "base/parallel.hpp"

#include <cstdlib>
#include <cstring>
#include <exception>

#include "base/floating_point.hpp"

namespace caprock {
namespace {
thread_local int current_threads = 1;
}

int thread_count() { return current_threads; }

ThreadCountScope::ThreadCountScope(int threads) : outer_(current_threads) {
  current_threads = std::clamp(threads, 1, kMostThreads);
}

ThreadCountScope::~ThreadCountScope() { current_threads = outer_; }

void for_each_part(int parts, FunctionRef<void(int)> body) {
  const int threads = current_threads;
  const ThreadCountScope no_nesting(parts > 1 ? 1 : threads);
  if (parts <= 1 || threads == 1) {
    for (int part = 0; part < parts; ++part) body(part);
    return;
  }
  std::exception_ptr failure;
  int failed_part = parts;
  // The pool's threads are the host's too. Those that start here inherit its state, and keep it.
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
