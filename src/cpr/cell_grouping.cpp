#include "cpr/cell_grouping.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "base/route.hpp"

namespace caprock {
namespace {

struct LabelledRow {
  Gid cell, kind, row;
};

// Where a scalar row goes: the block, named by its first row, and the place within it.
struct BlockSlot {
  Gid first_row;
  Gid place;
};

Array<BlockSlot> assign_slots(const Array<LabelledRow>& rows_of_cells) {
  const auto count = static_cast<Index>(rows_of_cells.size());
  Array<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index x, Index y) {
    return std::tie(rows_of_cells[x].cell, rows_of_cells[x].kind) <
           std::tie(rows_of_cells[y].cell, rows_of_cells[y].kind);
  });
  Array<BlockSlot> slots(count);
  for (Index begin = 0, end = 0; begin < count; begin = end) {
    const Gid cell = rows_of_cells[order[begin]].cell;
    Gid first_row = rows_of_cells[order[end++]].row;
    for (; cell != kNoLabel && end < count && rows_of_cells[order[end]].cell == cell; ++end) {
      first_row = std::min(first_row, rows_of_cells[order[end]].row);
    }
    if (end - begin > kLargestBlock) {
      fail(CAPROCK_ERROR_LIMIT, end - begin, " rows have the \"cell\" label ", cell,
           ", and a cell may have at most ", kLargestBlock);
    }
    for (Index n = begin; n < end; ++n) slots[order[n]] = {first_row, n - begin};
  }
  return slots;
}

// A cell's rows may lie on several ranks, so they are all sent to the rank that its label hashes
// to.
Array<BlockSlot> find_slots(const Layout& rows, const Topology& topology) {
  const Field<Gid>* cell = topology.find_labels("cell");
  const Field<Gid>* kind = topology.find_labels("kind");
  if (cell == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, "CPR needs to know which rows share a cell: give \"cell\" as ",
         "well as \"kind\" to caprock_set_row_labels");
  }
  const Comm& comm = rows.comm();
  Array<LabelledRow> rows_of_cells(rows.size());
  Array<int> hashed_rank(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    const Gid label = *(*cell)[i];
    rows_of_cells[i] = {label, kind != nullptr ? *(*kind)[i] : 0, rows.first() + i};
    const std::uint64_t mixed = static_cast<std::uint64_t>(label / 64) * 0x9E3779B97F4A7C15U >> 32U;
    hashed_rank[i] = label == kNoLabel ? comm.rank() : static_cast<int>(mixed % comm.size());
  }
  const Route route(comm, hashed_rank.data(), rows.size());
  return route.reply(assign_slots(route.send(rows_of_cells.data())).data());
}

// The control equation of a well at a given rate does not hold the well's pressure. It shares a
// block with the row of this rank, also without a cell, that gives the pair the best pivot.
void pair_zero_diagonals(const Matrix& a, const Field<Gid>& cell, Array<BlockSlot>& slots) {
  const auto entry = [&](Index i, Index j) {
    const Index k = a.find(i, j);
    return k < 0 ? 0 : a.value()[k];
  };
  Array<bool> unpaired(a.rows());
  for (Index i = 0; i < a.rows(); ++i) unpaired[i] = *cell[i] == kNoLabel;
  for (Index i = 0; i < a.rows(); ++i) {
    if (!unpaired[i] || entry(i, i) != 0) continue;
    Index partner = -1;
    double best = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      const double pivot = j < a.rows() && unpaired[j] ? std::abs(a.value()[k] * entry(j, i)) : 0;
      if (pivot > best) std::tie(best, partner) = std::pair(pivot, j);
    }
    if (partner < 0) continue;
    unpaired[i] = unpaired[partner] = false;
    slots[std::max(i, partner)] = {slots[std::min(i, partner)].first_row, 1};
  }
}

}  // namespace

CellGrouping::CellGrouping(const Matrix& a, const Topology& topology) : unknown(a.rows()) {
  const Layout& rows = a.row_layout();
  Array<BlockSlot> slots = find_slots(rows, topology);
  pair_zero_diagonals(a, *topology.find_labels("cell"), slots);
  for (Index i = 0; i < rows.size(); ++i) {
    block_size = std::max(block_size, static_cast<int>(slots[i].place) + 1);
    if (slots[i].first_row == rows.first() + i) first_rows.push_back(i);
    unknown[i] = slots[i].first_row;
  }
  block_size = rows.comm().max(block_size);
  cells = Layout(rows.comm(), static_cast<Index>(first_rows.size()));

  Array<Gid> block(rows.size(), 0);
  for (Index n = 0; n < cells.size(); ++n) block[first_rows[n]] = cells.first() + n;
  look_up(rows, block.data(), unknown);
  for (Index i = 0; i < rows.size(); ++i) unknown[i] = unknown[i] * block_size + slots[i].place;
}

}  // namespace caprock
