#include "linalg/halo.hpp"

#include <functional>
#include <numeric>

#include "base/route.hpp"
#include "linalg/tpetra_bridge.hpp"

namespace caprock {

Halo::Halo(const Layout& source, Array<Gid> wanted)
    : comm_(source.comm()), wanted_(std::move(wanted)) {
  const Gid* begin = wanted_.begin();
  const Gid* end = wanted_.end();
  CAPROCK_ASSERT(std::adjacent_find(begin, end, std::greater_equal<>()) == end);
  CAPROCK_ASSERT(begin == end || (*begin >= 0 && end[-1] < source.global_size()));
  Array<Gid> remote;
  std::vector<std::pair<int, Index>> exports;
  for (const Gid* run = begin; run != end;) {
    const int owner = source.owner(*run);
    const Gid* run_end = std::lower_bound(run, end, source.starts()[owner + 1]);
    receives_.push_back(
        {owner, static_cast<Index>(run - begin), static_cast<Index>(run_end - run)});
    for (; run != run_end; ++run) {
      if (owner == comm_.rank()) {
        exports.emplace_back(owner, static_cast<Index>(*run - source.first()));
      } else {
        remote.push_back(*run);
      }
    }
  }
  if (comm_.any(!remote.empty())) {
    append_tpetra_exports(source, remote, exports);
    std::sort(exports.begin(), exports.end());
  }
  sent_rows_.resize(to_index(static_cast<Gid>(exports.size()), "halo rows"));
  for (Size k = 0; k < exports.size(); ++k) {
    const auto [rank, row] = exports[k];
    if (sends_.empty() || sends_.back().rank != rank) {
      sends_.push_back({rank, static_cast<Index>(k), 0});
    }
    ++sends_.back().count;
    sent_rows_[k] = row;
  }
  reserve(sizeof(double));
}

Halo Halo::between(const Layout& source, const Layout& target) {
  Array<Gid> rows(target.size());
  std::iota(rows.begin(), rows.end(), target.first());
  return {source, std::move(rows)};
}

Halo Halo::pushing(const Layout& source, const Array<Index>& rows, const Array<int>& destination) {
  CAPROCK_ASSERT(rows.size() == destination.size() && std::is_sorted(rows.begin(), rows.end()));
  const Route route(source.comm(), destination.data(), static_cast<Index>(rows.size()));
  Halo plan(source.comm());
  plan.sends_ = route.sends();
  plan.receives_ = route.receives();
  plan.sent_rows_ = route.packed(rows.data());
  Array<Gid> ids(rows.size());
  for (Size n = 0; n < rows.size(); ++n) ids[n] = source.first() + rows[n];
  plan.wanted_ = route.send(ids.data());  // they arrive by sender, and so rising
  plan.reserve(sizeof(double));
  return plan;
}

Halo Halo::copy() const {
  Halo twin(comm_);
  twin.wanted_ = wanted_.copy();
  twin.sent_rows_ = sent_rows_.copy();
  twin.sends_ = sends_;
  twin.receives_ = receives_;
  twin.reserve(sizeof(double));
  return twin;
}

Index Halo::find(Gid row) const {
  const Gid* at = std::lower_bound(wanted_.begin(), wanted_.end(), row);
  return at != wanted_.end() && *at == row ? static_cast<Index>(at - wanted_.begin()) : -1;
}

Array<Index> Halo::exchange_starts(const std::vector<Link>& out, const std::vector<Link>& in,
                                   const Array<Index>& start) const {
  CAPROCK_ASSERT(start.size() == Size(out.empty() ? 0 : out.back().offset + out.back().count) + 1);
  Array<Index> lengths(start.size() - 1);
  for (Size k = 0; k < lengths.size(); ++k) lengths[k] = start[k + 1] - start[k];
  const Size rows = in.empty() ? 0 : in.back().offset + in.back().count;
  Array<Index> arrived(rows + 1);
  comm_.start_exchange(out, lengths.data(), in, arrived.data() + 1, sizeof(Index));
  finish();
  arrived[0] = 0;
  for (Size k = 0; k < rows; ++k) {
    arrived[k + 1] = to_index(Gid{arrived[k]} + arrived[k + 1], "received entries");
  }
  return arrived;
}

std::vector<Link> Halo::item_links(std::vector<Link> links, const Array<Index>& start) {
  for (Link& link : links) {
    link = {link.rank, start[link.offset], start[link.offset + link.count] - start[link.offset]};
  }
  return links;
}

void make_distinct(Array<Gid>& ids) {
  std::sort(ids.begin(), ids.end());
  ids.resize(std::unique(ids.begin(), ids.end()) - ids.begin());
}

void look_up(const Layout& layout, const Gid* values, Array<Gid>& ids) {
  Array<Gid> remote;
  for (const Gid id : ids) {
    if (id >= 0 && !layout.owns(id)) remote.push_back(id);
  }
  make_distinct(remote);
  const Halo plan(layout, std::move(remote));
  const Array<Gid> fetched = plan.fetched(values);
  for (Gid& id : ids) {
    if (id >= 0) id = layout.owns(id) ? values[id - layout.first()] : fetched[plan.find(id)];
  }
}

}  // namespace caprock
