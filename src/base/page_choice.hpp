// Huge or small pages for a range of addresses. A fresh huge page usually costs a fifth of the
// small ones that it replaces. But it costs several times more than they do where the system must
// first compact its memory, or where a virtual machine has handed its free huge pages back to its
// host. So the first touch is timed. The size of pages changes no result.
#pragma once

#include <sys/mman.h>

#include <chrono>
#include <optional>

#include "base/types.hpp"

namespace caprock::memory {

constexpr Size kHugePage = Size{2} << 20;

class PageChoice {
 public:
  using Clock = double (*)();  // seconds

  PageChoice(void* begin, Size bytes, Clock clock = steady_seconds)
      : begin_(begin), bytes_(bytes), clock_(clock) {
    advise(true);
  }

  // These bytes, from the start of a huge page on, have become writable and are untouched.
  void try_fresh(char* fresh, Size bytes) {
    constexpr double kSlow = 2e-3;  // seconds: ten times the usual
    constexpr Size kTries = 2;      // one may have met another process's turn on this core
    if (small_since_ || bytes < kTries * kHugePage) return;
    for (Size page = 0; page < kTries; ++page) {
      const double before = clock_();
      *static_cast<volatile char*>(fresh + page * kHugePage) = 0;
      if (clock_() - before < kSlow) return;
    }
    advise(false);
    small_since_ = clock_();
  }

  // In a long run huge pages pay after all. The system then merges the small ones in the
  // background.
  void reconsider() {
    constexpr double kLongRun = 20;
    if (!small_since_ || clock_() - *small_since_ < kLongRun) return;
    advise(true);
    small_since_.reset();
  }

 private:
  static double steady_seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  void advise([[maybe_unused]] bool huge) const {
#ifdef MADV_HUGEPAGE
    madvise(begin_, bytes_, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#endif
  }

  void* begin_;
  Size bytes_;
  Clock clock_;
  std::optional<double> small_since_;
};

}  // namespace caprock::memory
