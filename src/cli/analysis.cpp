#include "cli/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace caprock::cli {
namespace {

// Files often hold only six or seven digits.
constexpr double kDominanceSlack = 1e-6;
constexpr double kZeroSum = 1e-12;

// Calls visit(row, column, value) for each scalar that is not zero. Rows count from the first
// owned.
void for_each_nonzero(const io::System& a, FunctionRef<void(Gid, Gid, double)> visit) {
  const Gid b = a.block_size;
  const double* value = a.value.data();
  for (Gid cell = 0; cell < a.owned.size(); ++cell) {
    for (Gid k = a.start[cell]; k < a.start[cell + 1]; ++k) {
      for (Gid row = cell * b; row < cell * b + b; ++row) {
        for (Gid c = 0; c < b; ++c, ++value) {
          if (*value != 0) visit(row, a.column[k] * b + c, *value);
        }
      }
    }
  }
}

double entry(const io::System& a, Gid row, Gid column) {
  const Gid b = a.block_size;
  const Gid* end = a.column.data() + a.start[row / b + 1];
  const Gid* found = std::lower_bound(a.column.data() + a.start[row / b], end, column / b);
  if (found == end || *found != column / b) return 0;
  return a.value[((found - a.column.data()) * b + row % b) * b + column % b];
}

struct Sum {
  double plain = 0;
  double absolute = 0;
  Gid terms = 0;
  void add(double value) {
    plain += value;
    absolute += std::abs(value);
    ++terms;
  }
  bool vanishes() const { return std::abs(plain) <= kZeroSum * absolute; }
};

void examine_couplings(const io::System& a, const std::vector<Sum>& rows, Facts& facts) {
  std::vector<double> diagonal(a.unknowns());
  for (Gid i = 0; i < a.unknowns(); ++i) {
    diagonal[i] = entry(a, i, i);
    if (diagonal[i] == 0) continue;
    ++(diagonal[i] > 0 ? facts.positive_diagonals : facts.negative_diagonals);
    if ((2 + kDominanceSlack) * std::abs(diagonal[i]) >= rows[i].absolute) ++facts.dominant_rows;
  }
  Gid above = 0;
  for_each_nonzero(a, [&](Gid i, Gid j, double value) {
    if (i == j) return;
    const double mirror = entry(a, j, i);
    ++facts.couplings;
    if (j > i) ++above;
    if (mirror == 0) ++facts.one_way;
    if (diagonal[i] != 0 && (value > 0) == (diagonal[i] > 0)) ++facts.wrong_signs;
    const double larger = std::max(std::abs(value), std::abs(mirror));
    facts.asymmetry = std::max(facts.asymmetry, std::abs(value / larger - mirror / larger));
  });
  facts.triangular = facts.couplings > 0 && (above == 0 || above == facts.couplings);
}

void find_compartments(const io::System& a, const std::vector<Sum>& rows,
                       const std::vector<Sum>& columns, Facts& facts) {
  const Gid b = a.block_size;
  std::vector<Gid> parent(a.rows);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](Gid cell) {
    while (parent[cell] != cell) cell = parent[cell] = parent[parent[cell]];
    return cell;
  };
  for_each_nonzero(a, [&](Gid i, Gid j, double /*value*/) {
    const Gid one = root(i / b);
    const Gid other = root(j / b);
    parent[std::max(one, other)] = std::min(one, other);
  });
  struct Part {
    Gid unknowns = 0;
    bool rows_vanish = true;
    bool columns_vanish = true;
  };
  std::vector<Part> parts(a.rows);
  for (Gid i = 0; i < a.unknowns(); ++i) {
    Part& part = parts[root(i / b)];
    ++part.unknowns;
    part.rows_vanish = part.rows_vanish && rows[i].vanishes();
    part.columns_vanish = part.columns_vanish && columns[i].vanishes();
  }
  for (const Part& part : parts) {
    if (part.unknowns == b) ++facts.isolated_cells;
    if (part.unknowns <= b) continue;
    ++facts.compartments;
    facts.largest_compartment = std::max(facts.largest_compartment, part.unknowns / b);
    if (part.rows_vanish || part.columns_vanish) ++facts.sealed_compartments;
  }
}

}  // namespace

Facts analyse(const io::System& system) {
  Facts facts;
  std::vector<Sum> rows(system.unknowns());
  std::vector<Sum> columns(system.columns * system.block_size);
  for_each_nonzero(system, [&](Gid i, Gid j, double value) {
    rows[i].add(value);
    columns[j].add(value);
    facts.largest = std::max(facts.largest, std::abs(value));
    facts.smallest =
        facts.nonzeros++ == 0 ? facts.largest : std::min(facts.smallest, std::abs(value));
  });
  for (const Sum& row : rows) {
    facts.longest_row = std::max(facts.longest_row, row.terms);
    if (row.terms == 0) ++facts.empty_rows;
  }
  for (const Sum& column : columns) facts.empty_columns += column.terms == 0 ? 1 : 0;
  if (system.rows == system.columns) {
    examine_couplings(system, rows, facts);
    find_compartments(system, rows, columns, facts);
  }
  return facts;
}

Sides occupied_sides(const io::System& system) {
  Sides sides;
  for_each_nonzero(system, [&](Gid i, Gid j, double /*value*/) {
    const Gid row = i + system.owned_unknowns().begin;
    std::uint32_t& side = j < row ? sides.below : sides.above;
    // Only the sizes that no entry has yet ruled out are tried.
    for (std::uint32_t open = row == j ? 0 : ~side; open != 0; open &= open - 1) {
      const int bit = __builtin_ctz(open);
      if (row / (bit + 1) != j / (bit + 1)) side |= 1U << bit;
    }
  });
  return sides;
}

std::vector<double> row_sums(const io::System& system) {
  std::vector<double> sums(system.owned_unknowns().size());
  for_each_nonzero(system, [&](Gid i, Gid /*j*/, double value) { sums[i] += value; });
  return sums;
}

}  // namespace caprock::cli
