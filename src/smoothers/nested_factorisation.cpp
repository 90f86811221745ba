// Nested factorisation (Appleyard and Cheshire 1983). With L_1, L_2 and L_3 the couplings to
// earlier cells of a line, earlier lines of a plane and earlier planes, and U_d those to later
// ones,
//   M_0 = G,   M_d = (M_(d-1) + L_d) M_(d-1)^-1 (M_(d-1) + U_d),   M = M_3,
//   G = D - sum over d of colsum(L_d M_(d-1)^-1 U_d).
// The error's columns sum to zero, so that M keeps the material balance. The formulas hold for
// blocks, and for any entry: a fault is one more coupling between lines or planes, and a row that
// is no cell is a plane of its own. Couplings between ranks are left out.
#include "smoothers/nested_factorisation.hpp"

#include <numeric>
#include <optional>

#include "base/cost_model.hpp"
#include "linalg/cell_grid.hpp"
#include "linalg/dense.hpp"

namespace caprock {
namespace {

constexpr int kDepths = 3;

// The cells in nested order. A unit of depth 0 is a cell, of 1 a line, of 2 a plane, of 3 the
// whole.
struct Nesting {
  Nesting(const CellGrid& grid, Index rows) : row(rows), place(rows), unit_of(rows) {
    const Triple axes = grid.strongest_first();
    const auto key = [&](Index i) {
      const Triple& cell = grid.cells[i];
      return is_cell(cell) ? std::array<Index, 4>{0, cell[axes[2]], cell[axes[1]], cell[axes[0]]}
                           : std::array<Index, 4>{1, i, 0, 0};
    };
    std::iota(row.begin(), row.end(), 0);
    std::stable_sort(row.begin(), row.end(), [&](Index i, Index j) { return key(i) < key(j); });
    for (Index p = 0; p < rows; ++p) {
      const auto now = key(row[p]);
      const auto before = key(row[std::max(p - 1, 0)]);
      const bool new_plane = p == 0 || now[0] != before[0] || now[1] != before[1];
      if (new_plane) first_line.push_back(static_cast<Index>(first_cell.size()));
      if (new_plane || now[2] != before[2]) first_cell.push_back(p);
      place[row[p]] = p;
      unit_of[p] = {static_cast<Index>(first_cell.size()), static_cast<Index>(first_line.size())};
    }
    first_line.push_back(static_cast<Index>(first_cell.size()));
    first_cell.push_back(rows);
  }

  // The units of depth - 1 within one of this depth.
  Range parts(int depth, Index unit) const {
    if (depth == 3) return {0, static_cast<Index>(first_line.size()) - 1};
    const Array<Index>& first = depth == 1 ? first_cell : first_line;
    return {first[unit], first[unit + 1]};
  }
  Range cells(int depth, Index unit) const {
    if (depth == 0) return {unit, unit + 1};
    const Range lines = depth == 1 ? Range{unit, unit + 1} : parts(2, unit);
    return {first_cell[lines.begin], first_cell[lines.end]};
  }
  // 2 (d - 1) for an entry of L_d, and one more for U_d.
  int triangle(Index p, Index q) const {
    const int depth = unit_of[p][1] != unit_of[q][1] ? 3 : unit_of[p][0] != unit_of[q][0] ? 2 : 1;
    return 2 * (depth - 1) + (q > p ? 1 : 0);
  }

  Array<Index> row, place;
  Array<std::array<Index, 2>> unit_of;  // a number for the line, and one for the plane
  Array<Index> first_cell, first_line;
};

// L_1, U_1, L_2, U_2, L_3 and U_3 of the matrix or of its transpose.
struct Triangles {
  Triangles(const Matrix& a, const Nesting& nesting, bool transpose) : transposed(transpose) {
    const auto for_entries = [&](const auto& body) {
      for (Index i = 0; i < a.rows(); ++i) {
        for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
          const Index j = a.column()[k];
          if (j == i || j >= a.rows()) continue;
          const Index p = nesting.place[transposed ? j : i];
          const Index q = nesting.place[transposed ? i : j];
          body(nesting.triangle(p, q), p, q, k);
        }
      }
    };
    for (Csr& part : parts) part.start = Array<Index>(Size(a.rows()) + 1, 0);
    for_entries([&](int t, Index p, Index /*q*/, Index /*k*/) { ++parts[t].start[p + 1]; });
    Array<Index> next[2 * kDepths];
    for (int t = 0; t < 2 * kDepths; ++t) {
      lengths_to_starts(parts[t].start);
      next[t] = parts[t].start.copy();
      parts[t].column.resize(parts[t].entries());
      source[t].resize(parts[t].entries());
    }
    for_entries([&](int t, Index p, Index q, Index k) {
      parts[t].column[next[t][p]] = q;
      source[t][next[t][p]++] = k;
    });
  }

  void copy_block(const double* from, int b, double* to) const {
    for (int r = 0; r < b; ++r) {
      for (int c = 0; c < b; ++c) to[r * b + c] = from[transposed ? c * b + r : r * b + c];
    }
  }
  void load(const Matrix& a) {
    const int b = a.block_size();
    for (int t = 0; t < 2 * kDepths; ++t) {
      parts[t].value.resize(source[t].size() * b * b);
      for (Size k = 0; k < source[t].size(); ++k) {
        copy_block(a.value() + Size(source[t][k]) * b * b, b, &parts[t].value[k * b * b]);
      }
    }
  }

  bool transposed;
  Csr parts[2 * kDepths];
  Array<Index> source[2 * kDepths];  // the matrix's entry
};

template <class B>
struct Sweeps {
  B b;
  const Nesting& nesting;
  const Triangles& triangles;
  double* g;     // blocks of G, each inverted once it is complete
  double* work;  // one vector for each depth
  Size length;

  // to = from - T x on these cells, where a null `from` is zero.
  void subtract(const Csr& t, Range cells, const double* from, const double* x, double* to) const {
    for (Index p = cells.begin; p < cells.end; ++p) {
      double sum[kRoomFor<B>];
      for (int r = 0; r < b; ++r) sum[r] = from != nullptr ? from[p * b + r] : 0;
      for (Index k = t.start[p]; k < t.start[p + 1]; ++k) {
        const double* block = &t.value[Size(k) * b * b];
        for (int r = 0; r < b; ++r) {
          for (int c = 0; c < b; ++c) sum[r] -= block[r * b + c] * x[t.column[k] * b + c];
        }
      }
      for (int r = 0; r < b; ++r) to[p * b + r] = sum[r];
    }
  }

  // v = M_depth^-1 v on one unit.
  template <int kDepth>
  void solve(Index unit, double* v) const {
    if constexpr (kDepth == 0) {
      double product[kRoomFor<B>];
      for (int r = 0; r < b; ++r) {
        const double* row = g + (Size(unit) * b + r) * b;
        product[r] = row[0] * v[unit * b];
        for (int c = 1; c < b; ++c) product[r] += row[c] * v[unit * b + c];
      }
      for (int r = 0; r < b; ++r) v[unit * b + r] = product[r];
    } else {
      const Range parts = nesting.parts(kDepth, unit);
      for (Index part = parts.begin; part < parts.end; ++part) {
        subtract(triangles.parts[2 * kDepth - 2], nesting.cells(kDepth - 1, part), v, v, v);
        solve<kDepth - 1>(part, v);
      }
      double* change = work + (kDepth - 1) * length;
      for (Index part = parts.end - 2; part >= parts.begin; --part) {
        const Range cells = nesting.cells(kDepth - 1, part);
        subtract(triangles.parts[2 * kDepth - 1], cells, nullptr, v, change);
        solve<kDepth - 1>(part, change);
        for (Index n = cells.begin * b; n < cells.end * b; ++n) v[n] += change[n];
      }
    }
  }
};

// Makes G from row sums, which are the column sums of the transpose.
template <class B>
struct Factorisation {
  Sweeps<B> sweeps;
  const double* diagonal;
  double compensation;
  // For each depth, the b columns of -M_(d-1)^-1 U_d e.
  Array<double> sums{kDepths * sweeps.length * sweeps.b};

  // A pivot that is lost, as the last of a sealed compartment is, is replaced by A's diagonal
  // block.
  void invert(Index p) {
    const B b = sweeps.b;
    double* pivot = sweeps.g + Size(p) * b * b;
    const double* d = diagonal + Size(p) * b * b;
    constexpr double kLargestGrowth = 1e10;
    const bool regular = invert_block(pivot, b);
    double growth = 0;
    for (int r = 0; r < b; ++r) {
      for (int c = 0; c < b; ++c) growth += pivot[r * b + c] * d[c * b + r];
    }
    if (regular && std::abs(growth) < kLargestGrowth) return;
    std::copy_n(d, b * b, pivot);
    if (!invert_block(pivot, b)) std::fill_n(pivot, b * b, 0.0);
  }

  template <int kDepth>
  void factorise(Index unit) {
    if constexpr (kDepth == 0) {
      invert(unit);
    } else {
      const B b = sweeps.b;
      const Csr& lower = sweeps.triangles.parts[2 * kDepth - 2];
      const Csr& upper = sweeps.triangles.parts[2 * kDepth - 1];
      const Range parts = sweeps.nesting.parts(kDepth, unit);
      const auto column = [&](int c) { return &sums[((kDepth - 1) * b + c) * sweeps.length]; };
      for (Index part = parts.begin; part < parts.end; ++part) {
        const Range cells = sweeps.nesting.cells(kDepth - 1, part);
        for (int c = 0; c < b; ++c) {
          sweeps.subtract(lower, cells, nullptr, column(c), column(c));
          for (Index n = cells.begin * b; n < cells.end * b; ++n) {
            sweeps.g[Size(n) * b + c] -= (kDepth == 1 ? 1 : compensation) * column(c)[n];
          }
        }
        factorise<kDepth - 1>(part);
        for (int c = 0; c < b; ++c) {
          for (Index n = cells.begin * b; n < cells.end * b; ++n) {
            double sum = 0;
            for (Index k = upper.start[n / b]; k < upper.start[n / b + 1]; ++k) {
              sum -= upper.value[(Size(k) * b + n % b) * b + c];
            }
            column(c)[n] = sum;
          }
          sweeps.template solve<kDepth - 1>(part, column(c));
        }
      }
    }
  }
};

// Positive if the row sums oppose the diagonal in sign more than the column sums do. Compensating
// with such sums can turn a pivot's sign. Column sums become so where a host has scaled its rows.
double excess_of_rows_over_columns(const Matrix& a) {
  Array<double> columns(a.local_columns(), 0.0);
  for (Index k = 0; k < a.entries(); ++k) columns[a.column()[k]] += a.value()[k];
  const Array<double> d = diagonal(a);
  double excess = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    if (d[i] == 0) continue;
    const double row = std::accumulate(a.value() + a.start()[i], a.value() + a.start()[i + 1], 0.0);
    excess += std::max(0.0, -row / d[i]) - std::max(0.0, -columns[i] / d[i]);
  }
  return excess;
}

// Whether to compensate with column sums. Sums over the host's equations conserve mass, and are
// taken unless the others are clearly safer.
bool sums_columns(const Problem& problem) {
  if (problem.symmetric) return false;
  const Matrix& a = problem.a;
  const double excess = a.block_size() == 1 ? excess_of_rows_over_columns(a) : 0;
  return std::abs(excess) > 1e-6 * a.rows() ? excess > 0 : !problem.transposed;
}

class NestedFactorisation final : public Preconditioner {
 public:
  explicit NestedFactorisation(const Problem& problem)
      : a_(problem.a),
        compensation_(problem.options.real("nf_compensation")),
        nesting_(CellGrid(problem, "nf"), a_.rows()),
        triangles_(a_, nesting_, false),
        work_(Size(kDepths + 1) * a_.unknowns()) {
    if (sums_columns(problem)) transpose_.emplace(a_, nesting_, true);
    refresh(Refresh::all);
  }

  void refresh(Refresh /*depth*/) override {
    const int size = a_.block_size();
    const Size area = Size(size) * size;
    Triangles& summed = transpose_ ? *transpose_ : triangles_;
    summed.load(a_);
    Array<double> d(a_.rows() * area, 0.0);
    for (Index p = 0; p < a_.rows(); ++p) {
      const Index k = a_.find(nesting_.row[p], nesting_.row[p]);
      if (k >= 0) summed.copy_block(a_.value() + k * area, size, &d[p * area]);
    }
    g_ = d.copy();
    with_block_size(size, [&](auto b) {
      Factorisation<decltype(b)> factors{sweeps(b, summed), d.data(), compensation_};
      factors.template factorise<kDepths>(0);
    });
    if (!transpose_) return;
    for (Csr& part : summed.parts) part.value = {};
    for (Index p = 0; p < a_.rows(); ++p) summed.copy_block(&g_[p * area], size, &d[p * area]);
    g_ = std::move(d);
    triangles_.load(a_);
  }

  void apply(const double* r, double* z) const override {
    double* v = work_.data() + Size(kDepths) * a_.unknowns();
    with_block_size(a_.block_size(), [&](auto b) {
      for (Index p = 0; p < a_.rows(); ++p) {
        for (int c = 0; c < b; ++c) v[p * b + c] = r[nesting_.row[p] * b + c];
      }
      sweeps(b, triangles_).template solve<kDepths>(0, v);
      for (Index p = 0; p < a_.rows(); ++p) {
        for (int c = 0; c < b; ++c) z[nesting_.row[p] * b + c] = v[p * b + c];
      }
    });
  }

  bool symmetric() const override { return true; }

  Work work() const override {
    const double apply = cost::kNestedApplyPerValue * static_cast<double>(a_.value_count()) +
                         cost::kNestedApplyPerRow * a_.rows();
    const double values = apply * (1 + a_.block_size());
    return {values + cost::kNestedPatternPerEntry * a_.entries(), values, values, apply};
  }

 private:
  template <class B>
  Sweeps<B> sweeps(B b, const Triangles& triangles) const {
    return {b, nesting_, triangles, g_.data(), work_.data(), Size(a_.unknowns())};
  }

  const Matrix& a_;
  double compensation_;
  Nesting nesting_;
  Triangles triangles_;
  std::optional<Triangles> transpose_;
  mutable Array<double> g_, work_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_nested_factorisation(const Problem& problem) {
  return std::make_unique<NestedFactorisation>(problem);
}

}  // namespace caprock
