// Chunks, grouped in tiles of consecutive rows. Their number is not known beforehand, so they are
// stored in segments of a few megabytes, small enough to reuse what the setup has freed.
#pragma once

#include <vector>

#include "linalg/chunks.hpp"

namespace caprock {

// Chunks in the order in which a sweep takes them.
template <class Real, int kStep>
struct ChunkRun {
  const Chunk<Real>* next = nullptr;
  Index count = 0;
  typename Chunk<Real>::Loaded take() { return std::exchange(next, next + kStep)->load(); }
};

template <class Real>
class ChunkTiles {
 public:
  // Room for a tile of at most `most` chunks, out of at most `most_left` that are still to come.
  Chunk<Real>* open(Size most, Size most_left) {
    constexpr Size kSegment = 64 << 10;
    if (segments_.empty() || Size(segments_.back().end() - free_) < most) {
      free_ = segments_.emplace_back(std::max(most, std::min(most_left, kSegment))).data();
    }
    return free_;
  }
  // Ends the open tile, whose chunks were written up to `end`.
  void close(Chunk<Real>* end) {
    tiles_.push_back({free_, static_cast<Index>(end - free_)});
    chunks_ += end - free_;
    free_ = end;
  }

  Size chunks() const { return chunks_; }
  // Nothing, for a tile that does not exist.
  ChunkRun<Real, 1> forward(Index tile) const {
    return Size(tile) < tiles_.size() ? tiles_[tile] : ChunkRun<Real, 1>();
  }
  ChunkRun<Real, -1> backward(Index tile) const {
    const ChunkRun<Real, 1> run = forward(tile);
    return {run.next + std::max(run.count - 1, 0), run.count};
  }
  template <class Body>
  void for_each(const Body& body) const {
    for (ChunkRun<Real, 1> run : tiles_) {
      for (Index n = 0; n < run.count; ++n) {
        prefetch_ahead(run.next);
        body(run.take());
      }
    }
  }

 private:
  std::vector<Array<Chunk<Real>>> segments_;
  Array<ChunkRun<Real, 1>> tiles_;
  Chunk<Real>* free_ = nullptr;
  Size chunks_ = 0;
};

// Calls solve on each chunk of one run, and multiply on each chunk of the other, alternately.
// Each step of a triangular solve depends on the last; the product keeps the processor busy
// meanwhile.
template <class Real, int kStep, class Solve, class Multiply>
void interleave(ChunkRun<Real, kStep> solved, const Solve& solve, ChunkRun<Real, kStep> multiplied,
                const Multiply& multiply) {
  const Index both = std::min(solved.count, multiplied.count);
  for (Index n = 0; n < both; ++n) {
    prefetch_ahead(kStep > 0 ? solved.next : multiplied.next, kStep * kPrefetchBytes);
    const auto first = solved.take();
    const auto second = multiplied.take();
    solve(first);
    multiply(second);
  }
  for (Index n = both; n < solved.count; ++n) solve(solved.take());
  for (Index n = both; n < multiplied.count; ++n) multiply(multiplied.take());
}

}  // namespace caprock
