#include "base/memory.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "base/assert.hpp"
#include "base/error.hpp"
#include "base/small_blocks.hpp"

namespace caprock::memory {
namespace {

constexpr Size kHugePage = Size{2} << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr Size kSmallestPooled = ~Size{0};  // the sanitizer has to see every block
#else
constexpr Size kSmallestPooled = SmallBlocks::kLargest;
#endif

Size round_up(Size bytes, Size unit) { return (bytes + unit - 1) / unit * unit; }

struct Span {
  char* begin;
  Size bytes;
  char* end() const { return begin + bytes; }
};

char* next_huge_page(char* address) {
  return address + (kHugePage - reinterpret_cast<std::uintptr_t>(address) % kHugePage) % kHugePage;
}

// The lower of `ulimit -v` and `ulimit -d`, in bytes; RLIM_INFINITY if neither is set.
rlim_t memory_limit() {
  rlim_t lowest = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) lowest = std::min(lowest, limit.rlim_cur);
  }
  return lowest;
}

// A range of reserved addresses, from which blocks are cut by first fit, so that pages that were
// already touched are used before fresh ones. It becomes writable only as far as it is used: the
// system charges writable pages to `ulimit -d`, and to a node that does not overcommit.
class Region {
 public:
  explicit Region(Span mapped) : mapped_(mapped), writable_end_(next_huge_page(mapped.begin)) {
    free_.push_back({writable_end_, static_cast<Size>(mapped.end() - writable_end_)});
  }
  Size bytes() const { return mapped_.bytes; }
  bool holds(const void* block) const { return block >= mapped_.begin && block < mapped_.end(); }
  bool unused() const { return blocks_ == 0; }
  void unmap() const { munmap(mapped_.begin, mapped_.bytes); }

  // Null if there is no room.
  void* allocate(Size bytes) {
    // release() must not allocate, so the free list has room for a gap beside every block.
    if (free_.capacity() < blocks_ + 3) free_.reserve(2 * blocks_ + 16);
    for (auto span = free_.begin(); span != free_.end(); ++span) {
      if (span->bytes < bytes) continue;
      char* block = span->begin;
      if (!make_writable_to(block + bytes)) return nullptr;
      *span = {block + bytes, span->bytes - bytes};
      if (span->bytes == 0) free_.erase(span);
      ++blocks_;
      return block;
    }
    return nullptr;
  }

  // Adds a block, or only its tail, to the free list, merged with its free neighbours.
  void release(Span span, bool whole_block) {
    CAPROCK_ASSERT(blocks_ > 0 && holds(span.begin));
    blocks_ -= whole_block ? 1 : 0;
    auto at = std::find_if(free_.begin(), free_.end(),
                           [&](const Span& other) { return other.begin > span.begin; });
    if (at != free_.end() && at->begin == span.end()) {
      span.bytes += at->bytes;
      at = free_.erase(at);
    }
    if (at != free_.begin() && (at - 1)->end() == span.begin) {
      (at - 1)->bytes += span.bytes;
    } else {
      free_.insert(at, span);
    }
  }

  void drop_free_pages() const {
    for (const Span& span : free_) {
      char* begin = next_huge_page(span.begin);
      if (begin + kHugePage > span.end()) continue;
      madvise(begin, static_cast<Size>(span.end() - begin) / kHugePage * kHugePage, MADV_DONTNEED);
    }
  }

 private:
  bool make_writable_to(char* end) {
    if (end <= writable_end_) return true;
    end = std::min(next_huge_page(end), mapped_.end());
    if (mprotect(writable_end_, end - writable_end_, PROT_READ | PROT_WRITE) != 0) return false;
    writable_end_ = end;
    return true;
  }

  Span mapped_;
  char* writable_end_;
  std::vector<Span> free_;
  Size blocks_ = 0;
};

struct Heap {
  std::mutex mutex;
  std::vector<Region> regions;
  SmallBlocks small;
  Usage usage;

  rlim_t limit = RLIM_INFINITY;  // memory_limit() when the heap last grew

  Region& region_of(const void* block) {
    const auto region = std::find_if(regions.begin(), regions.end(),
                                     [&](const Region& each) { return each.holds(block); });
    CAPROCK_ASSERT(region != regions.end());
    return *region;
  }

  void unmap_unused_regions() {
    for (auto region = regions.begin(); region != regions.end();) {
      const bool unused = region->unused();
      if (unused) region->unmap();
      region = unused ? regions.erase(region) : region + 1;
    }
  }

  // Whether the heap holds so much of a limit that the host may miss what it keeps for reuse.
  bool crowds_the_host() const {
    Size mapped = 0;
    for (const Region& region : regions) mapped += region.bytes();
    return mapped > limit / 4;
  }

  // A block from a new region of `size` bytes, or null.
  void* allocate_in_new_region(Size bytes, Size size, int flags) {
    regions.reserve(regions.size() + 1);
    void* mapped = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    if (mapped == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr)
#ifdef MADV_HUGEPAGE
    madvise(mapped, size, MADV_HUGEPAGE);
#endif
    return regions.emplace_back(Span{static_cast<char*>(mapped), size}).allocate(bytes);
  }

  void* allocate(Size bytes) {
    for (Region& region : regions) {
      if (void* block = region.allocate(bytes)) return block;
    }
    // Under a limit the regions are small, so that they fall empty and can go back to the host.
    limit = memory_limit();
    const Size usual = Size{limit == RLIM_INFINITY ? 1024U : 16U} << 20;
    const Size least = round_up(bytes, kHugePage) + kHugePage;
    if (least < usual) {
      if (void* block = allocate_in_new_region(bytes, usual, MAP_NORESERVE)) return block;
    }
    // Without MAP_NORESERVE, so that the system refuses a request that it could never meet.
    if (limit != RLIM_INFINITY) unmap_unused_regions();
    void* block = allocate_in_new_region(bytes, least, 0);
    if (block == nullptr) unmap_unused_regions();
    return block;
  }
};

// Never destroyed: a host may destroy a solver from its own exit handlers.
Heap& heap() {
  static Heap& instance = *new Heap;
  return instance;
}

// A fork waits for the mutex, so that the child does not inherit a heap that is half changed.
[[gnu::constructor]] void watch_heap_for_forks() {
  const auto unlock = [] { heap().mutex.unlock(); };
  pthread_atfork([] { heap().mutex.lock(); }, unlock, unlock);
}

}  // namespace

void* allocate(Size bytes) {
  Heap& h = heap();
  void* block = nullptr;
  if (bytes < (Size{1} << 56)) {
    const Size rounded = round_up(bytes, kCacheLine);
    const std::lock_guard lock(h.mutex);
    block = bytes < kSmallestPooled ? h.small.allocate(rounded) : h.allocate(rounded);
    if (block != nullptr) h.usage.peak = std::max(h.usage.peak, h.usage.current += rounded);
  }
  if (block == nullptr) {
    fail(CAPROCK_ERROR_MEMORY, "out of memory: could not allocate ", bytes, " bytes");
  }
  return block;
}

void release(void* block, Size bytes) noexcept {
  if (block == nullptr) return;
  Heap& h = heap();
  const std::lock_guard lock(h.mutex);
  h.usage.current -= round_up(bytes, kCacheLine);
  if (bytes < kSmallestPooled) return h.small.release(block, round_up(bytes, kCacheLine));
  Region& region = h.region_of(block);
  region.release({static_cast<char*>(block), round_up(bytes, kCacheLine)}, true);
  if (region.unused() && h.crowds_the_host()) h.unmap_unused_regions();
}

Size shrink(void* block, Size bytes, Size wanted) noexcept {
  if (bytes < kSmallestPooled) return bytes;
  const Size kept = round_up(std::max(wanted, kSmallestPooled), kCacheLine);
  const Size held = round_up(bytes, kCacheLine);
  if (kept >= held) return bytes;
  Heap& h = heap();
  const std::lock_guard lock(h.mutex);
  h.usage.current -= held - kept;
  h.region_of(block).release({static_cast<char*>(block) + kept, held - kept}, false);
  return kept;
}

void trim() noexcept {
  Heap& h = heap();
  const std::lock_guard lock(h.mutex);
  h.small.clear();
  h.unmap_unused_regions();
  for (const Region& region : h.regions) region.drop_free_pages();
}

Usage usage() {
  const std::lock_guard lock(heap().mutex);
  return heap().usage;
}

}  // namespace caprock::memory
