// For one equation and one kind of unknown in a cell, the diffusion number is
//   N = (couplings that run both ways) / (storage + couplings that run one way).
// An ILU needs about sqrt(N) iterations for a decade. It is exact along a line, so the two
// strongest couplings do not count. N depends neither on units nor on the order of equations and
// unknowns.
#include "cpr/diffusing_unknowns.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr double kDiffusive = 30;  // N
constexpr double kPrevailing = 3;
constexpr double kLeastShare = 0.1;   // of the cells
constexpr double kMostUpwinding = 5;  // a_ij / a_ji of a coupling that still runs both ways
constexpr Gid kSampledCells = 200;

// One equation's derivatives by one kind of unknown.
struct Spread {
  double row_sum = 0, column_sum = 0;
  double two_way = 0, one_way = 0;
  double strongest[2] = {0, 0};

  // `mirror` is the neighbour's derivative by this cell's unknown, and `own` this cell's.
  void add_neighbour(double coupling, double mirror, double own) {
    row_sum += coupling;
    column_sum += mirror;
    const double size = std::abs(coupling);
    const double ratio = coupling / mirror;
    if (!(ratio > 1 / kMostUpwinding && ratio < kMostUpwinding)) {
      one_way += size;
      return;
    }
    if (coupling * own > 0) return;
    two_way += size;
    strongest[1] = std::max(strongest[1], size);
    if (strongest[1] > strongest[0]) std::swap(strongest[0], strongest[1]);
  }
};

// What passes to another unknown of the cell is no storage. It cancels when that unknown is
// eliminated from the sum of the row's blocks.
double storage_beside_exchange(const Matrix& a, Index i, Size e, Size c) {
  const Size b = a.block_size();
  const auto sum = [&](Size equation, Size unknown) {
    double total = 0;
    for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
      total += a.value()[(k * b + equation) * b + unknown];
    }
    return total;
  };
  const double own = sum(e, c);
  double least = HUGE_VAL;
  for (Size unknown = 0; unknown < b; ++unknown) {
    for (Size equation = 0; unknown != c && equation < b; ++equation) {
      if (equation == e) continue;
      least = std::fmin(
          least, std::abs(own - sum(e, unknown) * sum(equation, c) / sum(equation, unknown)));
    }
  }
  return least;
}

// Whether N exceeds `least` in some equation of cell i, for its place c.
bool exceeds(const Matrix& a, const Kinds& kinds, Index i, int c, double least, bool count_line) {
  const int b = a.block_size();
  const Size area = Size(b) * b;
  const int kind = kinds.of(i, c, b);
  const double* own = a.value() + a.find(i, i) * area;
  for (int e = 0; e < b; ++e) {
    Spread spread;
    spread.row_sum = spread.column_sum = own[e * b + c];
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      if (j == i || kinds.of(j, c, b) != kind) continue;
      const Index mirror = j < a.rows() ? a.find(j, i) : k;  // another rank's is taken to be alike
      spread.add_neighbour(a.value()[k * area + e * b + c],
                           mirror < 0 ? 0 : a.value()[mirror * area + e * b + c], own[e * b + c]);
    }
    const double counted =
        spread.two_way - (count_line ? 0 : spread.strongest[0] + spread.strongest[1]);
    if (!(counted > 1e-6 * spread.two_way && counted > least * spread.one_way)) continue;
    // Either sum leaves the storage.
    const double storage = std::min({std::abs(spread.row_sum), std::abs(spread.column_sum),
                                     storage_beside_exchange(a, i, e, c)});
    if (counted > least * (storage + spread.one_way)) return true;
  }
  return false;
}

}  // namespace

bool diffusion_prevails(const Matrix& a, const Kinds& kinds, Index i, int c) {
  return exceeds(a, kinds, i, c, kPrevailing, true);
}

std::vector<int> guess_diffusing_kinds(const Matrix& a, const Kinds& kinds, int pressure) {
  const int b = a.block_size();
  std::vector<double> cells(kinds.labels.size() + 1, 0.0);  // and last, the sample's size
  const auto visit = [&](Index i) {
    const Index* last = a.column() + a.start()[i + 1];
    if (std::any_of(a.column() + a.start()[i], last, [&](Index j) { return j >= a.rows(); }))
      return;
    ++cells.back();
    for (int c = 0; c < b; ++c) {
      const int kind = kinds.of(i, c, b);
      if (kind >= 0 && kind != pressure && exceeds(a, kinds, i, c, kDiffusive, false))
        ++cells[kind];
    }
  };
  for_sampled_rows(a.row_layout(), visit, kSampledCells);
  a.comm().reduce(cells.data(), static_cast<int>(cells.size()), Comm::Op::sum);
  std::vector<int> found;
  for (Size kind = 0; kind < kinds.labels.size(); ++kind) {
    if (cells[kind] > kLeastShare * cells.back()) found.push_back(static_cast<int>(kind));
  }
  return found;
}

}  // namespace caprock
