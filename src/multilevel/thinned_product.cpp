// A non-Galerkin coarse matrix, in the spirit of Falgout and Schroder (2014), that is thinned
// before it is formed. With the row sums s, (A x)_i = s_i x_i + sum over j of a_ij (x_j - x_i), and
// so
//   A_c = sum over i of s_i P_i^T P_i + sum over i and j of a_ij T_ij^T (T_ji - T_ij)
// is the Galerkin product if T_ij is P_i, row i of P. Where a_ij is weak in row i, T_ij instead
// puts all of that row's weight on its main coarse point, the one with the largest share.
//
// That keeps symmetry, and the product with a vector that P interpolates exactly. The two T differ
// only by differences along strong couplings, beside whose energy the weak coupling's is small.
#include "multilevel/thinned_product.hpp"

#include "linalg/lanes.hpp"
#include "linalg/product.hpp"
#include "linalg/term_sums.hpp"

namespace caprock {
namespace {

// The leading bits of |x|, which compare as magnitudes do.
std::uint32_t magnitude_bits(double x) {
  std::uint64_t bits;
  std::memcpy(&bits, &x, sizeof bits);
  return static_cast<std::uint32_t>(bits << 1 >> 32);
}

// All that the product needs of a fine point, in half a cache line.
struct FinePoint {
  static constexpr std::uint32_t kLengthBits = 3;

  Index column[kLongestThinnedRow];  // of its row of P
  std::uint32_t limit_and_length;    // magnitude_bits below which a coupling is weak; the row's
  float weight[kLongestThinnedRow];
  float sum;
};

void set_fine_point(ExtendedRows::Row row, double limit, FinePoint& point) {
  if (row.length == 0) {
    point = {{-1, -1, -1}, 0, {}, 0};
    return;
  }
  float sum = 0;
  // Without a branch on the length: a short row repeats its last entry, with no weight.
#pragma GCC unroll 3
  for (Index n = 0; n < kLongestThinnedRow; ++n) {
    const Index at = std::min(n, row.length - 1);
    point.column[n] = row.column[at];
    sum += point.weight[n] = static_cast<float>(row.value[at]) * static_cast<float>(n == at);
  }
  point.sum = sum;
  const std::uint32_t used = row.length > 1 ? ~FinePoint::kLengthBits : 0;
  point.limit_and_length = (magnitude_bits(limit) & used) | row.length;
}

double diagonal_entry(const Matrix& a, Index i) {
  for (Index k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
    if (a.column()[k] == i) return a.value()[k];
  }
  return 0;
}

// For the owned rows, and then for `ghosts`. One more is there for whole vectors to reach into.
Array<FinePoint> fine_points(const Matrix& a, const ExtendedRows& p, const Array<Gid>& ghosts,
                             double weak) {
  const auto limit = [&](Index i) { return weak * diagonal_entry(a, i); };
  const Index owned = a.rows();
  Array<FinePoint> points(owned + ghosts.size() + 1);
  parallel_for(owned, [&](Range range) {
    vectorised([&] {
      for (Index i = range.begin; i < range.end; ++i) set_fine_point(p[i], limit(i), points[i]);
    });
  });
  Array<Gid> sorted = ghosts.copy();
  make_distinct(sorted);
  const Halo plan(a.row_layout(), std::move(sorted));
  Array<double> limits(plan.size());
  plan.start_packed(limits.data(), 1, [&](Index i, double* to) { *to = limit(i); });
  plan.finish();
  for (Index n = 0; n < static_cast<Index>(ghosts.size()); ++n) {
    set_fine_point(p[owned + n], limits[plan.find(ghosts[n])], points[owned + n]);
  }
  points[points.size() - 1] = {};
  return points;
}

// The terms of one coarse row. No branch depends on a coupling, since none could be predicted.
struct CoarseRow {
  Index row;
  const FinePoint* points;
  Size terms = 0;
  double diagonal = 0;

  // Adds what `own`, which has these couplings and this share of the row, gives to it. The points
  // of the first couplings.length columns of `soon` are fetched into the cache meanwhile.
  void add(const FinePoint& own, ExtendedRows::Row couplings, double share, const Index* soon,
           TermSums& sums) {
    sums.reserve(terms + kLongestThinnedRow * (Size(couplings.length) + 1));
    // Whole vectors are written, and the next call overwrites what was too much.
    const auto write = [column = sums.column(), value = sums.value(), this](
                           const FinePoint& point, Size first_weight, const Quad<double>& factor) {
      Quad<float> w;
      load_lanes(reinterpret_cast<const float*>(&point) + 4 + first_weight, w);
      std::memcpy(column + terms, &point, 4 * sizeof(Index));
      store_lanes<4>(Quad<double>{w[0], w[1], w[2], w[3]} * factor, value + terms);
    };
    const bool is_main = own.column[0] == row;
    const double main = own.sum * static_cast<float>(is_main);
    // For a strong and for a weak coupling. The last lane sums up the weak ones.
    // They are made by arithmetic, since a vector that is stored in pieces is slow to load.
    const Quad<double> three{1, 1, 1, 0};
    const Quad<double> shares[2] = {three * share, three * main + Quad<double>{0, 0, 0, 1}};
    const std::uint32_t length_bits[2] = {FinePoint::kLengthBits, FinePoint::kLengthBits * is_main};
    const std::uint32_t own_limit = own.limit_and_length;
    Quad<double> total{};
    for (Size k = 0; k < Size(couplings.length); ++k) {
      __builtin_prefetch(points + soon[k]);
      const FinePoint& other = points[couplings.column[k]];
      const std::uint32_t magnitude = magnitude_bits(couplings.value[k]);
      const std::uint32_t limit = other.limit_and_length;
      const Size weak_here = magnitude < own_limit;
      const Size weak_there = magnitude < limit;
      const Quad<double> factor = shares[weak_here] * couplings.value[k];
      total += factor;
      write(other, -weak_there & kLongestThinnedRow, factor);  // the sum follows the weights
      terms += (weak_there != 0 ? 1 : limit) & length_bits[weak_here];
    }
    const double weak_sum = total[3];
    write(own, 0, shares[0] * weak_sum);
    terms += own_limit & (weak_sum != 0 ? FinePoint::kLengthBits : 0);
    diagonal -= weak_sum * main * main;
  }
};

// The rows of A that a coarse row needs lie in several planes of a grid, with gaps that defeat the
// hardware's prefetcher. So they are fetched in three steps, as R's entries tell.
class RowsAhead {
 public:
  RowsAhead(const Matrix& r, const Matrix& a)
      : fine_(r.column()),
        last_(r.entries() - 1),
        owned_(a.rows()),
        entries_(a.entries()),
        start_(a.start()),
        column_(a.column()),
        value_(a.value()) {}

  // At entry k of R. Returns columns, as many as `row` has, that are needed soon.
  const Index* fetch(Index k, ExtendedRows::Row row) const {
    if (k > last_ - 24) return row.column;
    __builtin_prefetch(start_of(k + 24));
    const Index first = *start_of(k + 16);
    for (const int line : {0, 1}) prefetch_ahead(column_ + first, 48 * line);
    for (const int line : {0, 1, 2}) prefetch_ahead(value_ + first, 64 * line);
    const Index soon = *start_of(k + 6);
    return row.length <= entries_ - soon ? column_ + soon : row.column;
  }

 private:
  const Index* start_of(Index k) const { return start_ + std::min(fine_[k], owned_); }

  const Index* fine_;
  Index last_, owned_, entries_;
  const Index* start_;
  const Index* column_;
  const double* value_;
};

}  // namespace

Matrix thinned_product(const Matrix& a, const Matrix& p, double weak) {
  CAPROCK_ASSERT(a.column_layout() == p.row_layout() && a.row_layout() == p.row_layout());
  const Matrix r = transpose(p);
  const ExtendedRows a_rows(a, r.halo());
  Array<Gid> ghosts = a_rows.ghost_ids().copy();
  const auto moved = static_cast<Index>(ghosts.size());  // R's ghosts follow those of A's rows
  for (const Gid id : r.halo().wanted()) ghosts.push_back(id);
  const ExtendedRows p_rows(p, ghosts);
  const Array<FinePoint> points = fine_points(a, p_rows, ghosts, weak);
  const auto write = [&](Range range, RowWriter& out) {
    TermSums sums(p_rows.columns());
    vectorised([&] {
      const RowsAhead ahead(r, a);
      const Index* start = r.start();
      const Index* fine = r.column();
      const double* share = r.value();
      const Index owned = a.rows();
      for (Index i = range.begin; i < range.end; ++i) {
        CoarseRow coarse{i, points.data()};
        for (Index k = start[i], end = start[i + 1]; k < end; ++k) {
          const ExtendedRows::Row row = a_rows[fine[k]];
          coarse.add(coarse.points[fine[k] < owned ? fine[k] : fine[k] + moved], row, share[k],
                     ahead.fetch(k, row), sums);
        }
        sums.write_row(coarse.terms, i, coarse.diagonal, out);
      }
    });
  };
  // A guess that is too generous fits no gap in the pool, and so touches fresh memory.
  const double expected = r.rows() * (1.0 * a.entries() / std::max(a.rows(), 1) + 15);
  return {r.row_layout(), p.column_layout(), build_rows(r.rows(), expected, write, kGrain / 16),
          p_rows.ghost_ids()};
}

}  // namespace caprock
