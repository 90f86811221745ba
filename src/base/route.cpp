#include "base/route.hpp"

#include "base/assert.hpp"

namespace caprock {

Route::Route(Comm comm, const int* destination, Index items)
    : comm_(std::move(comm)), slot_(items) {
  std::vector<Index> next(comm_.size(), 0);
  CAPROCK_ASSERT(std::all_of(destination, destination + items,
                             [&](int rank) { return rank >= 0 && rank < comm_.size(); }));
  for (Index i = 0; i < items; ++i) ++next[destination[i]];
  Index offset = 0;
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const Index count = std::exchange(next[rank], offset);
    if (count > 0) sends_.push_back({rank, offset, count});
    offset += count;
  }
  for (Index i = 0; i < items; ++i) slot_[i] = next[destination[i]]++;
  receives_ = comm_.matching_receives(sends_);
  if (!receives_.empty()) received_ = receives_.back().offset + receives_.back().count;
}

}  // namespace caprock
