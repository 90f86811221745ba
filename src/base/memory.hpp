// Memory for large arrays. Faulting in fresh pages can cost as much as a whole setup, so freed
// arrays are reused and are backed by huge pages where the system allows it.
#pragma once

#include "base/types.hpp"

namespace caprock::memory {

void* allocate(Size bytes);  // aligned to 64 bytes; throws CAPROCK_ERROR_MEMORY
void release(void* block, Size bytes) noexcept;
// Gives back the tail of a block where it can; returns the size that the block now has.
Size shrink(void* block, Size bytes, Size wanted) noexcept;
// Returns unused pages to the system.
void trim() noexcept;

struct Usage {
  Size current = 0;
  Size peak = 0;
};
Usage usage();  // of the whole process

}  // namespace caprock::memory
