// A std::vector on the library's own heap, which keeps small blocks for reuse. It is for code that
// runs in every call, where the items are not plain enough for an Array.
#pragma once

#include <vector>

#include "base/memory.hpp"

namespace caprock {

template <class T>
struct PoolAllocator {
  using value_type = T;
  PoolAllocator() = default;
  template <class Other>
  explicit PoolAllocator(const PoolAllocator<Other>& /*other*/) {}

  T* allocate(Size count) { return static_cast<T*>(memory::allocate(count * sizeof(T))); }
  void deallocate(T* block, Size count) { memory::release(block, count * sizeof(T)); }
  bool operator==(const PoolAllocator& /*other*/) const { return true; }
  bool operator!=(const PoolAllocator& /*other*/) const { return false; }
};

template <class T>
using PooledVector = std::vector<T, PoolAllocator<T>>;

}  // namespace caprock
