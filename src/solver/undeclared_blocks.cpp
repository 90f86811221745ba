// With the true block size, each of a cell's equations reaches the same neighbouring cells, or none
// at all, and some reach unknowns at other places than their own.
#include "solver/undeclared_blocks.hpp"

#include <cmath>
#include <tuple>

#include "linalg/row_samples.hpp"

namespace caprock {
namespace {

constexpr int kLargestTried = 12;
constexpr Gid kFewestCells = 4;
constexpr Gid kSample = 100;

// Cells of `size` rows on one rank, the first of which starts at row `offset`.
struct Cells {
  const Matrix& a;
  int size;
  Index offset;

  Index of(Index row) const { return (row + size - offset) / size - 1; }  // -1 before the first
  int place(Index row) const { return (row + size - offset) % size; }
  Index first_row(Index cell) const { return offset + cell * size; }
  Index count() const { return std::max(0, (a.rows() - offset) / size); }

  // The other cells on this rank that a row reaches, rising.
  void reached_by(Index row, std::vector<Index>& cells) const {
    cells.clear();
    for (Index k = a.start()[row]; k < a.start()[row + 1] && a.column()[k] < a.rows(); ++k) {
      const Index cell = of(a.column()[k]);
      if (cell != of(row) && (cells.empty() || cells.back() != cell)) cells.push_back(cell);
    }
  }
};

// A matrix whose couplings all oppose the diagonal is a scalar one, whatever its pattern.
bool looks_scalar(const Matrix& a) {
  double excess = 0;
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        const double diagonal = a.value()[a.find(i, i)];
        bool opposed = diagonal != 0;
        for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
          opposed = opposed && (a.column()[k] == i || !(a.value()[k] / diagonal > 0));
        }
        excess += (opposed ? 1 : 0) - 0.9;
      },
      kSample);
  return a.comm().sum(excess) > 0;
}

struct Evidence {
  enum { kShared, kPossible, kCrossing, kRows, kOneField, kTallies };
  double tallies[kTallies] = {};

  void add(const Cells& cells, Index cell, std::vector<Index>& all, std::vector<Index>& one) {
    const Matrix& a = cells.a;
    all.clear();
    int reaching = 0;
    bool crossing = false;
    int one_field = 0;
    for (Index i = cells.first_row(cell); i < cells.first_row(cell + 1); ++i) {
      cells.reached_by(i, one);
      all.insert(all.end(), one.begin(), one.end());
      reaching += !one.empty();
      double whole_sum = 0;
      double own_sum = 0;
      for (Index k = a.start()[i]; k < a.start()[i + 1] && a.column()[k] < a.rows(); ++k) {
        const bool own_place = cells.place(a.column()[k]) == cells.place(i);
        crossing = crossing || (!own_place && cells.of(a.column()[k]) != cell);
        whole_sum += a.value()[k];
        own_sum += own_place ? a.value()[k] : 0;
      }
      // On a grid that is a few nodes wide, the rows of one field look like blocks. But then a
      // constant cancels only over all places together.
      one_field += std::abs(whole_sum) < 0.1 * std::abs(own_sum) &&
                   std::abs(own_sum) > 1e-3 * std::abs(a.value()[a.find(i, i)]);
    }
    if (reaching == 0) return;  // an inactive cell
    tallies[kRows] += cells.size;
    tallies[kOneField] += one_field;
    const auto total = static_cast<double>(all.size());
    std::sort(all.begin(), all.end());
    const auto distinct = static_cast<double>(std::unique(all.begin(), all.end()) - all.begin());
    tallies[kShared] += total - distinct;
    tallies[kPossible] += std::max(reaching - 1, 1) * distinct;
    tallies[kCrossing] += crossing ? cells.size : 0;
  }

  // From 0 to 1.
  double likeness() const {
    const bool plausible = tallies[kPossible] > 0 && 2 * tallies[kCrossing] > tallies[kRows] &&
                           2 * tallies[kOneField] < tallies[kRows];
    return plausible ? tallies[kShared] / tallies[kPossible] : 0;
  }
};

double likeness(const Cells& cells) {
  Evidence evidence;
  std::vector<Index> all, one;
  for_sampled_rows(
      cells.a.row_layout(),
      [&](Index i) {
        if (cells.of(i) >= 0 && cells.of(i) < cells.count())
          evidence.add(cells, cells.of(i), all, one);
      },
      kSample);
  cells.a.comm().reduce(evidence.tallies, Evidence::kTallies, Comm::Op::sum);
  return evidence.likeness();
}

// An equation may miss a neighbour, since its phase cannot move, but two never differ both ways.
bool is_irregular(const Cells& cells, Index cell) {
  std::vector<Index> widest, one;
  for (Index i = cells.first_row(cell); i < cells.first_row(cell + 1); ++i) {
    cells.reached_by(i, one);
    if (one.size() > widest.size()) widest.swap(one);
    if (!std::includes(widest.begin(), widest.end(), one.begin(), one.end())) return true;
  }
  return false;
}

// The cells before the wells' rows, which hosts put at the end of a rank's.
Index regular_cells(const Cells& cells) {
  constexpr Index kLongestGap = 8;  // some groups of a well's rows look like cells by chance
  Index end = cells.count();
  for (Index cell = end - 1; cell >= 0 && cell >= end - kLongestGap; --cell) {
    if (is_irregular(cells, cell)) end = cell;
  }
  // The first well's top segments may look like cells as well. They are chained to the rest of it,
  // and the last cell of the rock is not.
  const auto is_cut = [&](Index cell) {
    std::vector<Index> reached;
    for (Index i = cells.first_row(cell - 1); i < cells.first_row(cell); ++i) {
      cells.reached_by(i, reached);
      if (!reached.empty() && reached.back() >= cell) return false;
    }
    return true;
  };
  for (Index cell = end; end < cells.count() && cell > std::max(0, end - kLongestGap); --cell) {
    if (!is_cut(cell)) continue;
    end = cell;
    break;
  }
  return 2 * end > cells.count() ? end : cells.count();
}

}  // namespace

FoundBlocks find_blocks(const Matrix& a) {
  const Layout& layout = a.row_layout();
  if (looks_scalar(a)) return {};
  // A host's ranks hold whole cells. A reader of files may cut the rows anywhere.
  int size = 1;
  bool from_rank = true;
  double best = 0;
  const auto offset = [&](int b, bool own_start) {
    return own_start ? 0 : static_cast<Index>((b - layout.first() % b) % b);
  };
  for (int b = 2; b <= kLargestTried && layout.global_size() >= kFewestCells * b; ++b) {
    for (const bool own_start : {true, false}) {
      if (!own_start && a.comm().size() == 1) continue;
      const double found = likeness({a, b, offset(b, own_start)});
      // A divisor of the true size looks as good as that size itself.
      const bool better = found > (b == size ? best : std::max(0.7, best - 0.05));
      if (better) std::tie(size, from_rank, best) = std::tuple(b, own_start, found);
    }
  }
  if (size == 1) return {};

  const Cells cells{a, size, offset(size, from_rank)};
  const Index regular = regular_cells(cells);
  const bool goes_on = !from_rank && regular == cells.count() &&
                       layout.first() + cells.first_row(regular + 1) <= layout.global_size();
  FoundBlocks found{size, {1, Array<Gid>(a.rows(), kNoLabel)}, {1, Array<Gid>(a.rows(), kNoLabel)}};
  for (Index i = 0; i < (goes_on ? a.rows() : std::min(a.rows(), cells.first_row(regular))); ++i) {
    found.kind.values[i] = cells.place(i);
    found.cell.values[i] = layout.first() + i - cells.place(i);
  }
  return found;
}

}  // namespace caprock
