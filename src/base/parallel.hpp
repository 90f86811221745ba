// Threads and vector instructions. Work is cut into parts that depend only on its size and on the
// thread count, and sums are taken in the order of the parts, so that runs repeat bit for bit.
#pragma once

#include <algorithm>
#include <array>

#include "base/types.hpp"

namespace caprock {

constexpr int kMostThreads = 256;
constexpr Index kGrain = 4096;  // fewer light rows than this do not pay for a thread

// How many threads the calling thread's loops use. OpenMP's own settings are never changed.
int thread_count();

// Sets thread_count() for the calling thread, while it lives.
class ThreadCountScope {
 public:
  explicit ThreadCountScope(int threads);
  ~ThreadCountScope();
  ThreadCountScope(const ThreadCountScope&) = delete;
  ThreadCountScope& operator=(const ThreadCountScope&) = delete;

 private:
  int outer_;
};

// Calls body(0) to body(parts - 1), in parallel. An exception is thrown again in the caller. The
// body must not communicate; loops inside it run on its own thread.
void for_each_part(int parts, FunctionRef<void(int)> body);

// Into how many parts a loop over `size` items is cut, so that each has `grain` items or more.
inline int part_count(Index size, Index grain = kGrain) {
  return size / 2 < grain ? 1 : std::min<int>(thread_count(), size / grain);
}

inline Range part_range(Index size, int parts, int part) {
  return {static_cast<Index>(Gid{size} * part / parts),
          static_cast<Index>(Gid{size} * (part + 1) / parts)};
}

// body(Range) over the parts of [0, size).
template <class Body>
void parallel_for(Index size, const Body& body, Index grain = kGrain) {
  const int parts = part_count(size, grain);
  for_each_part(parts, [&](int part) { body(part_range(size, parts, part)); });
}

// combine(...combine(body(first part), body(second part))...), on this rank.
template <class Body, class Combine>
auto parallel_reduce(Index size, const Body& body, const Combine& combine, Index grain = kGrain) {
  const int parts = part_count(size, grain);
  std::array<decltype(body(Range{})), kMostThreads> results;
  for_each_part(parts, [&](int part) { results[part] = body(part_range(size, parts, part)); });
  auto total = results[0];
  for (int part = 1; part < parts; ++part) total = combine(total, results[part]);
  return total;
}

template <class Body>
auto parallel_sum(Index size, const Body& body, Index grain = kGrain) {
  return parallel_reduce(
      size, body, [](auto a, auto b) { return a + b; }, grain);
}

// True where AVX2 and FMA may be used. CAPROCK_VECTORS=off in the environment says no.
bool has_wide_vectors();

#if defined(__x86_64__) && defined(__GNUC__)
#define CAPROCK_WIDE [[gnu::target("avx2,fma,bmi,bmi2,popcnt"), gnu::flatten]]
#else
#define CAPROCK_WIDE
#endif

template <class Kernel>
CAPROCK_WIDE auto run_wide(const Kernel& kernel) {
  return kernel();
}

// Runs kernel(), compiled a second time for wide vectors and chosen at run time. Everything that it
// calls is inlined, so keep it to the hot loop, inside parallel_for.
template <class Kernel>
auto vectorised(const Kernel& kernel) {
  return has_wide_vectors() ? run_wide(kernel) : kernel();
}

}  // namespace caprock
