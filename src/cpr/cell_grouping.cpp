#include "cpr/cell_grouping.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "base/route.hpp"

namespace caprock {
namespace {

struct Member {
  Gid cell, kind, row;
};

struct Seat {
  Gid first_row;
  Gid place;
};

Array<Seat> seat_members(const Array<Member>& members) {
  const auto count = static_cast<Index>(members.size());
  Array<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index x, Index y) {
    return std::tie(members[x].cell, members[x].kind) < std::tie(members[y].cell, members[y].kind);
  });
  Array<Seat> seats(count);
  for (Index begin = 0, end = 0; begin < count; begin = end) {
    const Gid cell = members[order[begin]].cell;
    Gid first_row = members[order[end++]].row;
    for (; cell != kNoLabel && end < count && members[order[end]].cell == cell; ++end) {
      first_row = std::min(first_row, members[order[end]].row);
    }
    if (end - begin > kLargestBlock) {
      fail(CAPROCK_ERROR_LIMIT, end - begin, " rows have the \"cell\" label ", cell,
           ", and a cell may have at most ", kLargestBlock);
    }
    for (Index n = begin; n < end; ++n) seats[order[n]] = {first_row, n - begin};
  }
  return seats;
}

// A cell's rows may lie on several ranks, so they meet on one that its label chooses.
Array<Seat> find_seats(const Layout& rows, const Topology& topology) {
  const Field<Gid>* cell = topology.find_labels("cell");
  const Field<Gid>* kind = topology.find_labels("kind");
  if (cell == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, "CPR needs to know which rows share a cell: give \"cell\" as ",
         "well as \"kind\" to caprock_set_row_labels");
  }
  const Comm& comm = rows.comm();
  Array<Member> members(rows.size());
  Array<int> meeting_rank(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    const Gid label = *(*cell)[i];
    members[i] = {label, kind != nullptr ? *(*kind)[i] : 0, rows.first() + i};
    const std::uint64_t mixed = static_cast<std::uint64_t>(label / 64) * 0x9E3779B97F4A7C15U >> 32U;
    meeting_rank[i] = label == kNoLabel ? comm.rank() : static_cast<int>(mixed % comm.size());
  }
  const Route route(comm, meeting_rank.data(), rows.size());
  return route.reply(seat_members(route.send(members.data())).data());
}

// The control equation of a well at a given rate does not hold the well's pressure. It shares a
// block with the row of this rank, also without a cell, that gives the pair the best pivot.
void pair_zero_diagonals(const Matrix& a, const Field<Gid>& cell, Array<Seat>& seats) {
  const auto entry = [&](Index i, Index j) {
    const Index k = a.find(i, j);
    return k < 0 ? 0 : a.value()[k];
  };
  Array<bool> single(a.rows());
  for (Index i = 0; i < a.rows(); ++i) single[i] = *cell[i] == kNoLabel;
  for (Index i = 0; i < a.rows(); ++i) {
    if (!single[i] || entry(i, i) != 0) continue;
    Index partner = -1;
    double best = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      const double pivot = j < a.rows() && single[j] ? std::abs(a.value()[k] * entry(j, i)) : 0;
      if (pivot > best) std::tie(best, partner) = std::pair(pivot, j);
    }
    if (partner < 0) continue;
    single[i] = single[partner] = false;
    seats[std::max(i, partner)] = {seats[std::min(i, partner)].first_row, 1};
  }
}

}  // namespace

CellGrouping::CellGrouping(const Matrix& a, const Topology& topology) : unknown(a.rows()) {
  const Layout& rows = a.row_layout();
  Array<Seat> seats = find_seats(rows, topology);
  pair_zero_diagonals(a, *topology.find_labels("cell"), seats);
  Array<Gid> elsewhere;
  for (Index i = 0; i < rows.size(); ++i) {
    block_size = std::max(block_size, static_cast<int>(seats[i].place) + 1);
    if (seats[i].first_row == rows.first() + i) first_rows.push_back(i);
    if (!rows.owns(seats[i].first_row)) elsewhere.push_back(seats[i].first_row);
  }
  block_size = rows.comm().max(block_size);
  cells = Layout(rows.comm(), static_cast<Index>(first_rows.size()));

  Array<Gid> block(rows.size(), 0);
  for (Index n = 0; n < cells.size(); ++n) block[first_rows[n]] = cells.first() + n;
  make_distinct(elsewhere);
  const Halo plan(rows, std::move(elsewhere));
  const Array<Gid> foreign_block = plan.fetched(block.data());
  for (Index i = 0; i < rows.size(); ++i) {
    const auto [first, place] = seats[i];
    const Gid own =
        rows.owns(first) ? block[first - rows.first()] : foreign_block[plan.find(first)];
    unknown[i] = own * block_size + place;
  }
}

}  // namespace caprock
