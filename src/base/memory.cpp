#include "base/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "base/error.hpp"

namespace caprock::memory {
namespace {

constexpr Size kLine = 64;
constexpr Size kHugePage = Size{2} << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr Size kSmallestPooled = ~Size{0};  // the sanitizer has to see every block
#else
constexpr Size kSmallestPooled = Size{32} << 10;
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

// First fit by address, so that pages already touched are used before fresh ones.
class Region {
 public:
  explicit Region(Span mapped) : mapped_(mapped) {
    char* begin = next_huge_page(mapped.begin);
    free_.push_back({begin, static_cast<Size>(mapped.end() - begin)});
  }
  bool holds(const void* block) const { return block >= mapped_.begin && block < mapped_.end(); }
  bool unused() const { return blocks_ == 0; }
  void unmap() const { munmap(mapped_.begin, mapped_.bytes); }

  void* take(Size bytes) {
    // There is at most one gap more than there are blocks: giving back then never allocates.
    if (free_.capacity() < blocks_ + 3) free_.reserve(2 * blocks_ + 16);
    for (auto span = free_.begin(); span != free_.end(); ++span) {
      if (span->bytes < bytes) continue;
      char* block = span->begin;
      *span = {block + bytes, span->bytes - bytes};
      if (span->bytes == 0) free_.erase(span);
      ++blocks_;
      return block;
    }
    return nullptr;
  }

  void give_back(Span span, bool whole_block) {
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
  Span mapped_;
  std::vector<Span> free_;
  Size blocks_ = 0;
};

struct Heap {
  std::mutex mutex;
  std::vector<Region> regions;
  Usage usage;

  Region& region_of(const void* block) {
    return *std::find_if(regions.begin(), regions.end(),
                         [&](const Region& region) { return region.holds(block); });
  }

  void* take(Size bytes) {
    for (Region& region : regions) {
      if (void* block = region.take(bytes)) return block;
    }
    // Address space is free unless it is limited; under a limit, leave it to the host.
    rlimit limit{};
    const bool limited = getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
    const Size least = round_up(bytes, kHugePage) + kHugePage;
    for (const Size size : {std::max(least, Size{limited ? 16U : 1024U} << 20), least}) {
      // Only the spare room of a region goes unreserved: an absurd request must fail here.
      const int flags = MAP_PRIVATE | MAP_ANONYMOUS | (size > least ? MAP_NORESERVE : 0);
      void* mapped = mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, -1, 0);
      if (mapped == MAP_FAILED) continue;  // NOLINT(performance-no-int-to-ptr)
#ifdef MADV_HUGEPAGE
      madvise(mapped, size, MADV_HUGEPAGE);
#endif
      return regions.emplace_back(Span{static_cast<char*>(mapped), size}).take(bytes);
    }
    return nullptr;
  }
};

// Never destroyed: a host may destroy a solver from its own exit handlers.
Heap& heap() {
  static Heap& instance = *new Heap;
  return instance;
}

}  // namespace

void* allocate(Size bytes) {
  Heap& h = heap();
  void* block = nullptr;
  if (bytes < (Size{1} << 56)) {
    const Size rounded = round_up(bytes, kLine);
    const std::lock_guard lock(h.mutex);
    block = bytes < kSmallestPooled ? std::aligned_alloc(kLine, rounded) : h.take(rounded);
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
  h.usage.current -= round_up(bytes, kLine);
  if (bytes < kSmallestPooled) return std::free(block);
  h.region_of(block).give_back({static_cast<char*>(block), round_up(bytes, kLine)}, true);
}

Size shrink(void* block, Size bytes, Size wanted) noexcept {
  if (bytes < kSmallestPooled) return bytes;
  const Size kept = round_up(std::max(wanted, kSmallestPooled), kLine);
  const Size held = round_up(bytes, kLine);
  if (kept >= held) return bytes;
  Heap& h = heap();
  const std::lock_guard lock(h.mutex);
  h.usage.current -= held - kept;
  h.region_of(block).give_back({static_cast<char*>(block) + kept, held - kept}, false);
  return kept;
}

void trim() noexcept {
  Heap& h = heap();
  const std::lock_guard lock(h.mutex);
  for (const Region& region : h.regions)
    region.unused() ? region.unmap() : region.drop_free_pages();
  h.regions.erase(std::remove_if(h.regions.begin(), h.regions.end(),
                                 [](const Region& region) { return region.unused(); }),
                  h.regions.end());
}

Usage usage() {
  const std::lock_guard lock(heap().mutex);
  return heap().usage;
}

}  // namespace caprock::memory
