#include "linalg/layout.hpp"

#include <numeric>

#include "base/assert.hpp"

namespace caprock {
namespace {

std::shared_ptr<const std::vector<Gid>> gather_starts(const Comm& comm, Index owned) {
  std::vector<Gid> starts = comm.gather(Gid{owned});
  starts.insert(starts.begin(), 0);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return std::make_shared<const std::vector<Gid>>(std::move(starts));
}

}  // namespace

Layout::Layout(Comm comm, std::shared_ptr<const std::vector<Gid>> starts)
    : comm_(std::move(comm)),
      starts_(std::move(starts)),
      first_((*starts_)[comm_.rank()]),
      size_(to_index((*starts_)[comm_.rank() + 1] - first_, "rows")) {}

Layout::Layout(const Comm& comm, Index owned) : Layout(comm, gather_starts(comm, owned)) {}

Layout Layout::from_starts(const Comm& comm, std::vector<Gid> starts) {
  CAPROCK_ASSERT(starts.size() == Size(comm.size()) + 1 &&
                 std::is_sorted(starts.begin(), starts.end()));
  return {comm, std::make_shared<const std::vector<Gid>>(std::move(starts))};
}

int Layout::owner(Gid row) const {
  CAPROCK_ASSERT(row >= 0 && row < global_size());
  const auto after = std::upper_bound(starts_->begin(), starts_->end(), row);
  return static_cast<int>(after - starts_->begin()) - 1;
}

int Layout::active_ranks() const {
  int active = 0;
  for (int rank = 0; rank < comm_.size(); ++rank) active += starts()[rank + 1] > starts()[rank];
  return active;
}

Layout Layout::merged(Gid least) const {
  std::vector<Gid> merged_starts = starts();
  const int ranks = comm_.size();
  for (int leader = 0, end = 1; leader < ranks; leader = end++) {
    if (starts()[leader + 1] == starts()[leader]) continue;
    while (end < ranks &&
           (starts()[end] - starts()[leader] < least || global_size() - starts()[end] < least)) {
      ++end;
    }
    // An idle neighbour takes the rows, so that successive levels do not pile up on one rank.
    const Gid own_end = starts()[leader + 1];
    const int owner = leader + int{own_end < starts()[end] && starts()[leader + 2] == own_end};
    merged_starts[owner] = starts()[leader];
    std::fill(&merged_starts[owner + 1], &merged_starts[end], starts()[end]);
  }
  return from_starts(comm_, std::move(merged_starts));
}

Layout Layout::scaled(int factor) const {
  std::vector<Gid> scaled_starts = starts();
  for (Gid& start : scaled_starts) start *= factor;
  return from_starts(comm_, std::move(scaled_starts));
}

}  // namespace caprock
