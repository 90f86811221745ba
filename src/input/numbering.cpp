#include "input/numbering.hpp"

#include "base/parallel.hpp"
#include "input/id_directory.hpp"
#include "linalg/halo.hpp"

namespace caprock {
namespace {

IdDirectory make_directory(const Layout& layout, const Array<Gid>& owned) {
  return {layout, owned.data(), [&](Gid id, int other) {
            fail(CAPROCK_ERROR_INDEX, "id ", id,
                 other == layout.comm().rank() ? " is owned twice"
                                               : text(" is also owned by rank ", other));
          }};
}

// Wraps instead of overflowing, so that one comparison checks both ends of a range.
std::uint64_t distance(Gid from, Gid to) { return std::uint64_t(to) - std::uint64_t(from); }

// index[k] = given[k] - first; notes each k for which that is not below `owned`.
template <class Integer>
void shift_indices(const Integer* given, Range range, Gid first, Index owned, Index* index,
                   Array<Index>& foreign) {
  constexpr Index kRun = 256;
  for (Index begin = range.begin, end = 0; begin < range.end; begin = end) {
    end = begin + std::min(kRun, range.end - begin);
    const auto outside = vectorised([=] {
      std::uint64_t count = 0;
#pragma omp simd reduction(+ : count)
      for (Index k = begin; k < end; ++k) {
        const std::uint64_t shifted = distance(first, given[k]);
        index[k] = static_cast<Index>(shifted);
        count += shifted >= std::uint64_t(owned);
      }
      return count;
    });
    for (Index k = begin; outside > 0 && k < end; ++k) {
      if (distance(first, given[k]) >= std::uint64_t(owned)) foreign.push_back(k);
    }
  }
}

}  // namespace

std::shared_ptr<const HostIds> checked_ids(const Comm& comm, Gid owned, const Gid* owned_ids,
                                           Gid ghosts, const Gid* ghost_ids) {
  checked_count(owned, "owned");
  checked_count(ghosts, "ghosts");
  to_index(owned + ghosts, "owned and ghost ids");
  check_not_null(owned_ids, owned, "owned_ids");
  check_not_null(ghost_ids, ghosts, "ghost_ids");
  const Layout layout(comm, static_cast<Index>(owned));
  auto ids = std::make_shared<HostIds>();
  // A rank without ghosts may pass NULL for its empty list.
  ids->local = comm.any(ghost_ids != nullptr);
  ids->owned = Array<Gid>::copy_of(owned_ids, owned);
  ids->ghosts = Array<Gid>::copy_of(ghost_ids, ghosts);
  ids->ghost_rows = make_directory(layout, ids->owned).rows_of(ids->ghosts);
  for (Gid g = 0; g < ghosts; ++g) {
    if (ids->ghost_rows[g] < 0) fail(CAPROCK_ERROR_INDEX, "no rank owns ghost id ", ghost_ids[g]);
  }
  return layout.global_size() > 0 ? std::move(ids) : nullptr;
}

Numbering::Numbering(Layout layout, int base, std::shared_ptr<const HostIds> ids)
    : layout_(std::move(layout)), base_(base), ids_(std::move(ids)) {
  if (ids_ && ids_->owned.size() != Size(layout_.size())) {
    fail(CAPROCK_ERROR_ARGUMENT, "the matrix has ", layout_.size(),
         " rows, but caprock_set_ids gave ", ids_->owned.size(), " owned ids");
  }
}

std::string Numbering::row_name(Index row) const {
  if (ids_ && ids_->local) return text("row ", id(row), " (local number ", row + base_, ")");
  return text("row ", id(row));
}

Array<Gid> Numbering::rows_of(const Array<Gid>& foreign) const {
  if (ids_ && !ids_->local) {
    if (layout_.comm().size() == 1) return {foreign.size(), -1};
    return make_directory(layout_, ids_->owned).rows_of(foreign);
  }
  Array<Gid> rows(foreign.size(), -1);
  for (Size n = 0; n < rows.size(); ++n) {
    if (ids_) {
      const std::uint64_t ghost = distance(Gid{base_} + layout_.size(), foreign[n]);
      if (ghost < ids_->ghosts.size()) rows[n] = ids_->ghost_rows[ghost];
    } else if (distance(base_, foreign[n]) < std::uint64_t(layout_.global_size())) {
      rows[n] = foreign[n] - base_;
    }
  }
  return rows;
}

std::string Numbering::why_unknown() const {
  if (!ids_) return text(", outside ", base_, " to ", layout_.global_size() - 1 + base_);
  if (!ids_->local) return ", an id that no rank owns";
  return text(", outside the local numbers ", base_, " to ",
              layout_.size() + Gid(ids_->ghosts.size()) - 1 + base_,
              " (indices are local on all ranks once any rank gives ghost_ids)");
}

LocalIndices Numbering::localise(std::initializer_list<Integers> arrays, Index count,
                                 FunctionRef<std::string(Size)> describe) const {
  const Index owned = layout_.size();
  const bool by_id = ids_ && !ids_->local;
  IdTable own_ids(by_id ? owned : 0);
  for (Index i = 0; by_id && i < owned; ++i) own_ids.insert(ids_->owned[i]);

  // Owned indices are final at once. The others first get their number in `foreign`.
  LocalIndices local{Array<Index>(arrays.size() * count), {}, {}};
  IdTable foreign;
  Array<Size> foreign_positions;
  Size offset = 0;
  for (const Integers& given : arrays) {
    Index* index = local.index.data() + offset;
    const int parts = part_count(count, 4 * kGrain);
    std::vector<Array<Index>> found(parts);
    for_each_part(parts, [&](int part) {
      const Range range = part_range(count, parts, part);
      Array<Index> positions;
      if (by_id) {
        for (Index k = range.begin; k < range.end; ++k) {
          index[k] = own_ids.find(given[k]);
          if (index[k] < 0) positions.push_back(k);
        }
      } else {
        const Gid first = base_ + (ids_ ? 0 : layout_.first());
        given.visit(
            [&](auto* typed) { shift_indices(typed, range, first, owned, index, positions); });
      }
      found[part] = std::move(positions);
    });
    for (const Array<Index>& positions : found) {
      for (const Index k : positions) {
        index[k] = foreign.insert(given[k]);
        foreign_positions.push_back(offset + k);
      }
    }
    offset += count;
  }

  const Array<Gid> rows = rows_of(foreign.ids());
  for (const Gid row : rows) {
    if (row >= 0 && !layout_.owns(row)) local.ghost_rows.push_back(row);
  }
  make_distinct(local.ghost_rows);
  to_index(owned + Gid(local.ghost_rows.size()), "columns");
  local.ghost_ids.resize(local.ghost_rows.size());
  Array<Index> final_index(rows.size(), -1);
  for (Size n = 0; n < rows.size(); ++n) {
    if (layout_.owns(rows[n])) {  // a ghost of this rank's own row, as on a periodic grid
      final_index[n] = static_cast<Index>(rows[n] - layout_.first());
    } else if (rows[n] >= 0) {
      const Array<Gid>& ghosts = local.ghost_rows;
      const auto g = std::lower_bound(ghosts.begin(), ghosts.end(), rows[n]) - ghosts.begin();
      const Gid given = foreign.ids()[n];
      local.ghost_ids[g] = ids_ && !by_id ? ids_->ghosts[given - base_ - owned] : given;
      final_index[n] = owned + static_cast<Index>(g);
    }
  }
  for (const Size k : foreign_positions) {
    local.index[k] = final_index[local.index[k]];
    if (local.index[k] < 0) fail(CAPROCK_ERROR_INDEX, describe(k), why_unknown());
  }
  return local;
}

}  // namespace caprock
