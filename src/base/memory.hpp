// Memory for large arrays. Faulting in fresh pages can cost as much as a whole setup, so freed
// arrays are reused and are backed by huge pages where the system allows it.
#pragma once

#include "base/types.hpp"

namespace caprock::memory {

void* allocate(Size bytes);  // aligned to 64 bytes, not zeroed; throws CAPROCK_ERROR_MEMORY
// `bytes` is the size that allocate() was given, or that shrink() last returned.
void release(void* block, Size bytes) noexcept;
// Frees the tail of a block of `bytes`, past the first `wanted`, where it can. The block does not
// move. Returns the size that it now has.
Size shrink(void* block, Size bytes, Size wanted) noexcept;
// Returns unused pages to the system.
void trim() noexcept;

struct Usage {
  Size current = 0;
  Size peak = 0;
};
Usage usage();  // of the whole process

}  // namespace caprock::memory
