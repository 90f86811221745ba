#include "input/assembly.hpp"

#include "linalg/assembly.hpp"

namespace caprock {
namespace {

using Move = ValuePlan::Move;

// Notes the moves that sort the rows of `range`. False if one has a repeat or lacks its diagonal.
bool find_moves(const Index* start, const Index* column, Range range, Array<Move>& moves) {
  Array<Gid> keys;  // the column in the high 32 bits, and its entry in the low
  for (Index i = range.begin; i < range.end; ++i) {
    const Index begin = start[i];
    const Index end = start[i + 1];
    bool rising = true;
    bool diagonal = false;
    for (Index k = begin, last = -1; k < end; last = column[k++]) {
      rising &= column[k] > last;
      diagonal |= column[k] == i;
    }
    if (!diagonal) return false;
    if (rising) continue;
    keys.resize(end - begin);
    for (Index k = begin; k < end; ++k) keys[k - begin] = Gid{column[k]} << 32 | k;
    std::sort(keys.begin(), keys.end());
    const Size first_move = moves.size();
    for (Index n = 0; n < end - begin; ++n) {
      if (n > 0 && keys[n] >> 32 == keys[n - 1] >> 32) return false;
      const auto from = static_cast<Index>(keys[n] & 0xFFFFFFFF);
      if (from != begin + n) moves.push_back({from, begin + n});
    }
    std::sort(moves.begin() + first_move, moves.end(),
              [](const Move& x, const Move& y) { return x.from < y.from; });
  }
  return true;
}

std::optional<Array<Move>> sorting_moves(const Array<Index>& start, const Array<Index>& column) {
  const auto rows = static_cast<Index>(start.size() - 1);
  const int parts = part_count(rows);
  std::vector<std::optional<Array<Move>>> found(parts);
  for_each_part(parts, [&](int part) {
    Array<Move> moves;
    if (find_moves(start.data(), column.data(), part_range(rows, parts, part), moves)) {
      found[part] = std::move(moves);
    }
  });
  Size total = 0;
  for (const auto& moves : found) {
    if (!moves) return std::nullopt;
    total += moves->size();
  }
  Array<Move> all(total);
  Move* next = all.data();
  for (const auto& moves : found) {
    if (moves) next = std::copy(moves->begin(), moves->end(), next);
  }
  return all;
}

std::unique_ptr<Matrix> make_matrix(const Layout& layout, Csr pattern, const Array<Gid>& ghosts,
                                    int b) {
  pattern.value.resize(Size(pattern.entries()) * b * b);
  return std::make_unique<Matrix>(layout, layout, std::move(pattern), ghosts, b);
}

// Sends the positions in other ranks' rows to their owners. Returns the rows and columns that
// arrive, in turn and as global numbers.
Array<Gid> export_positions(const Numbering& numbering, const LocalIndices& local, bool mirror,
                            ValuePlan& plan) {
  const Layout& layout = numbering.layout();
  const Index owned = layout.size();
  const auto global = [&](Index i) {
    return i < owned ? layout.first() + i : local.ghost_rows[i - owned];
  };
  Array<Gid> positions;
  Array<int> owners;
  const auto send = [&](Index k, Index i, Index j, bool mirrored) {
    plan.exports.push_back({k, mirrored, numbering.id(i, local)});
    owners.push_back(layout.owner(global(i)));
    positions.push_back(global(i));
    positions.push_back(global(j));
  };
  for (Index k = 0; k < plan.host_entries && !local.ghost_rows.empty(); ++k) {
    const Index i = local.index[k];
    const Index j = local.index[Size(plan.host_entries) + k];
    if (i >= owned) send(k, i, j, false);
    if (mirror && j >= owned && j != i) send(k, j, i, true);
  }
  if (!layout.comm().any(!owners.empty())) return {};
  return plan.route.emplace(layout.comm(), owners.data(), to_index(Gid(owners.size()), "entries"))
      .send(positions.data(), 2);
}

// Gives the imports local indices, and renumbers the ghosts to make room for theirs.
void localise_imports(const Layout& layout, Array<Gid>& imports, LocalIndices& local) {
  if (imports.empty()) return;
  const Index owned = layout.size();
  Array<Gid> ghosts = local.ghost_rows.copy();
  for (const Gid row : imports) {
    if (!layout.owns(row)) ghosts.push_back(row);
  }
  make_distinct(ghosts);
  to_index(owned + Gid(ghosts.size()), "columns");
  const auto index_of = [&](Gid row) -> Gid {
    if (layout.owns(row)) return row - layout.first();
    return owned + (std::lower_bound(ghosts.begin(), ghosts.end(), row) - ghosts.begin());
  };
  for (Gid& row : imports) row = index_of(row);
  for (Gid& row : local.ghost_rows) row = index_of(row);
  for (Index& i : local.index) i = i < owned ? i : static_cast<Index>(local.ghost_rows[i - owned]);
  local.ghost_rows = std::move(ghosts);
}

}  // namespace

int triangle_side(const Options& options) {
  return int{options.is("triangle", "upper")} - int{options.is("triangle", "lower")};
}

Assembly assemble_pairs(const Numbering& numbering, LocalIndices local, const Storage& storage) {
  const Layout& layout = numbering.layout();
  const Index owned = layout.size();
  const auto entries = static_cast<Index>(local.index.size() / 2);
  Assembly result;
  ValuePlan& plan = result.plan;
  plan.host_entries = entries;
  plan.by_columns = storage.blocks_by_columns;
  Array<Gid> imports = export_positions(numbering, local, storage.mirror, plan);
  localise_imports(layout, imports, local);

  Index* row = local.index.data();
  const Index* column = row + entries;
  Csr pattern = assemble_pattern<Index>(owned, [&](const auto& visit) {
    for (Index i = 0; i < owned; ++i) visit(i, i);
    for (Index k = 0; k < entries; ++k) {
      if (row[k] == column[k]) continue;
      if (row[k] < owned) visit(row[k], column[k]);
      if (storage.mirror && column[k] < owned) visit(column[k], row[k]);
    }
    for (Size n = 0; n < imports.size(); n += 2) visit(Index(imports[n]), Index(imports[n + 1]));
  });

  const auto entry = [&](Gid i, Gid j) -> Index {
    return i < owned ? entry_at(pattern, static_cast<Index>(i), static_cast<Index>(j)) : -1;
  };
  Array<Index> mirrored(storage.mirror ? entries : 0);
  parallel_for(entries, [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) {
      if (storage.mirror) mirrored[k] = row[k] == column[k] ? -1 : entry(column[k], row[k]);
      row[k] = entry(row[k], column[k]);
    }
  });
  local.index.shrink(entries);
  Array<Index> imported(imports.size() / 2);
  for (Size n = 0; n < imported.size(); ++n)
    imported[n] = entry(imports[2 * n], imports[2 * n + 1]);
  plan.own = Scatter(std::move(local.index));
  plan.mirrored = Scatter(std::move(mirrored));
  plan.imported = Scatter(std::move(imported));
  result.matrix = make_matrix(layout, std::move(pattern), local.ghost_rows, storage.block_size);
  return result;
}

Assembly assemble_rows(const Numbering& numbering, Array<Index> start, LocalIndices local,
                       const Storage& storage) {
  std::optional<Array<Move>> moves;
  if (!storage.mirror) moves = sorting_moves(start, local.index);
  if (!numbering.layout().comm().all(moves.has_value()) || !moves) {
    expand_to_pairs(start, local, false);
    return assemble_pairs(numbering, std::move(local), storage);
  }
  Array<Index> moved_columns(moves->size());
  for (Size n = 0; n < moves->size(); ++n) moved_columns[n] = local.index[(*moves)[n].from];
  for (Size n = 0; n < moves->size(); ++n) local.index[(*moves)[n].to] = moved_columns[n];
  Assembly result;
  result.plan.host_entries = start.back();
  result.plan.by_columns = storage.blocks_by_columns;
  result.plan.copies = true;
  result.plan.moves = std::move(*moves);
  result.matrix = make_matrix(numbering.layout(), {std::move(start), std::move(local.index), {}},
                              local.ghost_rows, storage.block_size);
  return result;
}

void expand_to_pairs(const Array<Index>& start, LocalIndices& local, bool transposed) {
  const Size entries = start.back();
  Array<Index> pairs(2 * entries);
  Index* lists = pairs.data() + (transposed ? entries : 0);
  std::copy_n(local.index.data(), entries, pairs.data() + (transposed ? 0 : entries));
  for (Size i = 0; i + 1 < start.size(); ++i) {
    std::fill(lists + start[i], lists + start[i + 1], static_cast<Index>(i));
  }
  local.index = std::move(pairs);
}

}  // namespace caprock
