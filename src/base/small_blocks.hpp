// Small blocks from malloc, kept by size once they are released. A repeated call asks for the same
// sizes as the last, and so never reaches malloc, whose aligned blocks are slow. Not thread-safe.
#pragma once

#include <array>
#include <cstdlib>
#include <new>

#include "base/types.hpp"

namespace caprock::memory {

constexpr Size kCacheLine = 64;

class SmallBlocks {
 public:
  static constexpr Size kLargest = Size{32} << 10;

  // `bytes` is a multiple of kCacheLine. Null if there is no memory.
  void* allocate(Size bytes) {
    if (!is_kept(bytes) || lists_[bytes / kCacheLine] == nullptr) {
      return std::aligned_alloc(kCacheLine, bytes);
    }
    Link*& list = lists_[bytes / kCacheLine];
    held_ -= bytes;
    return std::exchange(list, list->next);
  }

  void release(void* block, Size bytes) noexcept {
    if (!is_kept(bytes)) return std::free(block);
    // What a setup has left is of sizes that may never be asked for again.
    if (held_ > kMostHeld) clear();
    Link*& list = lists_[bytes / kCacheLine];
    list = new (block) Link{list};
    held_ += bytes;
  }

  void clear() noexcept {
    for (Link*& list : lists_) {
      while (list != nullptr) std::free(std::exchange(list, list->next));
    }
    held_ = 0;
  }

 private:
  struct Link {
    Link* next;
  };
#ifdef __SANITIZE_ADDRESS__
  static constexpr Size kLargestKept = 0;  // the sanitizer has to see every release
#else
  static constexpr Size kLargestKept = kLargest;
#endif
  static constexpr Size kMostHeld = Size{4} << 20;
  static bool is_kept(Size bytes) { return bytes > 0 && bytes <= kLargestKept; }

  std::array<Link*, kLargest / kCacheLine + 1> lists_{};
  Size held_ = 0;
};

}  // namespace caprock::memory
