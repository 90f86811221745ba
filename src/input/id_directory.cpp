#include "input/id_directory.hpp"

#include <numeric>

#include "base/route.hpp"

namespace caprock {
namespace {

// Ids that differ only in their last three bits stay together, which keeps runs of them in cache.
std::uint64_t hash_of_run(Gid id) {
  std::uint64_t bits = (static_cast<std::uint64_t>(id) >> 3) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 32) * 0xD6E8FEB86659FD93U;
  return bits ^ bits >> 32;
}

Route route_by_hash(const Comm& comm, const Gid* ids, Index count) {
  Array<int> rank(count);
  for (Index i = 0; i < count; ++i) rank[i] = int((hash_of_run(ids[i]) >> 40) % comm.size());
  return {comm, rank.data(), count};
}

}  // namespace

Size IdTable::slot_of(Gid id) const {
  const Size mask = slots_.size() - 1;
  Size slot = (hash_of_run(id) + (id & 7)) & mask;
  // An odd step visits every slot, and this one leaves a colliding run at once.
  while (slots_[slot] >= 0 && ids_[slots_[slot]] != id) slot = (slot + 9) & mask;
  return slot;
}

void IdTable::rebuild(Size room) {
  Size slots = 16;
  while (slots < 2 * room) slots *= 2;
  ids_.reserve(room);
  slots_ = Array<Index>(slots, -1);
  for (Size n = 0; n < ids_.size(); ++n) slots_[slot_of(ids_[n])] = static_cast<Index>(n);
}

Index IdTable::insert(Gid id) {
  if (2 * ids_.size() > slots_.size()) rebuild(2 * ids_.size());
  Index& number = slots_[slot_of(id)];
  if (number < 0) {
    number = static_cast<Index>(ids_.size());
    to_index(Gid{number} + 1, "distinct ids");
    ids_.push_back(id);
  }
  return number;
}

IdDirectory::IdDirectory(const Layout& layout, const Gid* ids, Refuse refuse)
    : comm_(layout.comm()) {
  const Route route = route_by_hash(comm_, ids, layout.size());
  Array<Gid> own_rows(layout.size());
  std::iota(own_rows.begin(), own_rows.end(), layout.first());
  rows_ = route.send(own_rows.data());
  const Array<Gid> arrived = route.send(ids);
  table_ = IdTable(arrived.size());
  Array<int> earlier_owner(arrived.size(), -1);
  bool repeated = false;
  for (Index n = 0; n < route.received() && !repeated; ++n) {
    const Index first = table_.insert(arrived[n]);
    repeated = first != n;
    if (repeated) earlier_owner[n] = layout.owner(rows_[first]);
  }
  if (!comm_.any(repeated)) return;
  earlier_owner = route.reply(earlier_owner.data());
  for (Index i = 0; i < layout.size(); ++i) {
    if (earlier_owner[i] >= 0) refuse(ids[i], earlier_owner[i]);
  }
  comm_.checkpoint();
}

Array<Gid> IdDirectory::rows_of(const Array<Gid>& ids) const {
  const Route route = route_by_hash(comm_, ids.data(), static_cast<Index>(ids.size()));
  Array<Gid> answers = route.send(ids.data());
  for (Gid& answer : answers) {
    const Index number = table_.find(answer);
    answer = number < 0 ? -1 : rows_[number];
  }
  return route.reply(answers.data());
}

}  // namespace caprock
