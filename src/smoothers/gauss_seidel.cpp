// Hybrid Gauss-Seidel. With A = D + L + U + O, where O holds the couplings between threads or
// ranks, a forward sweep solves with D + L and a backward sweep with D + U. Where O is large, D is
// raised as in the l1 smoothers of Baker, Falgout, Kolev and Yang (2011), and O takes the excess.
//
// L and U are stored divided by D. A symmetric matrix stores L alone, and uses each tile of it
// twice while it is in the cache: by rows for L, and by columns for U. A triangular solve waits for
// each row before it, so it is interleaved with the product on a neighbouring tile.
#include "smoothers/gauss_seidel.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/chunk_tiles.hpp"

namespace caprock {
namespace {

constexpr Index kTileRows = 128;

struct SplitRow {
  Range lower, upper;  // of the arrays that split_row fills
  double diagonal;
  bool leaves_part;
};

// Copies the entries of row i that lie in `part`: the lower ones, and behind them the upper ones if
// `both`. With kLump, an entry below limit[] of both its row and its column is added to the
// diagonal instead. Entries are first marked in bit masks, because a branch on each would be
// mispredicted.
template <bool kLump>
SplitRow split_row(const Matrix& a, Index i, Range part, const double* limit, bool both,
                   Index* column, double* value) {
  const Index length = a.start()[i + 1] - a.start()[i];
  const Index* row_column = a.column() + a.start()[i];
  const double* row_value = a.value() + a.start()[i];
  const auto copy_marked = [&](std::uint64_t marks, Index first, Index& end) {
    for (; marks != 0; marks &= marks - 1, ++end) {
      const Index k = first + __builtin_ctzll(marks);
      column[end] = row_column[k];
      value[end] = row_value[k];
    }
  };
  Range lower{0, 0};
  Range upper{length, length};
  Index own = -1;
  Index inside = 0;
  double lumped = 0;
  const double own_limit = kLump ? limit[i] : 0;
  for (Index first = 0; first < length; first += 64) {
    std::uint64_t kept = 0;
    std::uint64_t below = 0;
    for (Index k = std::min(first + 64, length); k-- > first;) {
      const Index j = row_column[k];
      const bool is_inside =
          static_cast<unsigned>(j - part.begin) < static_cast<unsigned>(part.size());
      const bool small = kLump && std::abs(row_value[k]) < std::min(own_limit, limit[j]);
      kept = 2 * kept + (is_inside & !small & (j != i));
      below = 2 * below + (j < i);
      own = j == i ? k : own;
      inside += is_inside;
      if (kLump) lumped += row_value[k] * (is_inside & small);
    }
    copy_marked(kept & below, first, lower.end);
    if (both) copy_marked(kept & ~below, first, upper.end);
  }
  const double d = own < 0 ? 0 : row_value[own];
  // A well's row may consist of small entries alone, and must keep its diagonal.
  lumped = std::clamp(lumped, -std::abs(d) / 4, std::abs(d) / 4);
  return {lower, upper, d + lumped, inside < length};
}

template <class Real>
class GaussSeidel final : public Smoother<Real> {
 public:
  GaussSeidel(const Matrix& a, double scale, bool symmetric, double negligible)
      : halo_(a.halo().copy()),
        rows_(a.rows()),
        entries_(a.entries()),
        symmetric_(symmetric),
        parts_(part_count(rows_)),
        diagonal_(rows_),
        inverse_(rows_),
        ghosts_(a.halo().size()) {
    Array<double> limit;
    if (negligible > 0) {
      limit = diagonal(a);
      for (double& value : limit) value = negligible * std::abs(value);
      limit.resize(a.local_columns());
      std::fill(limit.begin() + rows_, limit.end(), 0.0);
    }
    for_each_part(part_total(), [&](int p) {
      limit.empty() ? split<false>(a, scale, nullptr, p) : split<true>(a, scale, limit.data(), p);
    });
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    each_part([=](const Part& part) { forward(part, b, x, r); });
    halo_.fetch(x, ghosts_.data());
    for_each_part(outside_parts(), [&](int p) { subtract_outside(parts_[p], x, r); });
  }

  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    halo_.fetch(x, ghosts_.data());
    // All parts read their neighbours' old values before any sweeps.
    for_each_part(part_total(), [&](int p) {
      const Range range = parts_[p].range;
      std::copy(b + range.begin, b + range.end, scratch + range.begin);
      subtract_outside(parts_[p], x, scratch);
    });
    each_part([=](const Part& part) { backward(part, x, scratch); });
  }

  void residual(const Real* b, const Real* x, Real* r) const override {
    halo_.fetch(x, ghosts_.data());
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      for (Index i = part.range.begin; i < part.range.end; ++i) r[i] = b[i] - diagonal_[i] * x[i];
      const auto subtract = [&](const auto& c) {
        r[c.row] += diagonal_[c.row] * c.subtracted_from(0, x);
        if (symmetric_) c.scatter(diagonal_[c.row] * x[c.row], r);
      };
      part.lower.for_each(subtract);
      part.upper.for_each(subtract);
      subtract_outside(part, x, r);
    });
  }

  Work work() const override {
    double chunks = 0;
    for (const Part& part : parts_) chunks += static_cast<double>(part.lower.chunks());
    return {cost::kGaussSeidelSetupPerEntry * entries_, 0, 0,
            cost::kGaussSeidelChunkPasses * chunks * sizeof(Chunk<Real>) +
                cost::kGaussSeidelVectorPasses * rows_ * sizeof(Real)};
  }

 private:
  struct Outside {
    Index row;
    Index column;
    Real value;
  };
  struct Part {
    Range range;
    ChunkTiles<Real> lower, upper;
    Array<Outside> outside;

    Index tiles() const { return range.size() / kTileRows + (range.size() % kTileRows != 0); }
    Range tile(Index t) const {
      if (t < 0 || t >= tiles()) return {};
      const Index begin = range.begin + t * kTileRows;
      return {begin, begin + std::min(kTileRows, range.end - begin)};
    }
  };

  int part_total() const { return static_cast<int>(parts_.size()); }
  int outside_parts() const { return parts_.size() > 1 || !ghosts_.empty() ? part_total() : 0; }

  template <class Sweep>
  void each_part(const Sweep& sweep) const {
    for_each_part(part_total(), [&](int p) { vectorised([&] { sweep(parts_[p]); }); });
  }

  // x = (D + L)^-1 b and r = -U x.
  void forward(const Part& part, const Real* b, Real* x, Real* r) const {
    const Real* diagonal = diagonal_.data();
    const Real* inverse = inverse_.data();
    for (Index t = 0; t <= part.tiles(); ++t) {
      const Range tile = part.tile(t);
#pragma omp simd
      for (Index i = tile.begin; i < tile.end; ++i) {
        x[i] = b[i] * inverse[i];
        r[i] = 0;
      }
      interleave(
          part.lower.forward(t), [=](const auto& c) { x[c.row] = c.subtracted_from(x[c.row], x); },
          part.lower.forward(symmetric_ ? t - 1 : -1),
          [=](const auto& c) { c.scatter(diagonal[c.row] * x[c.row], r); });
    }
    part.upper.for_each(
        [=](const auto& c) { r[c.row] += diagonal[c.row] * c.subtracted_from(0, x); });
  }

  // x = (D + U)^-1 (t - L x); t is overwritten.
  void backward(const Part& part, Real* x, Real* t) const {
    const Real* diagonal = diagonal_.data();
    const Real* inverse = inverse_.data();
    const auto subtract_lower = [=](const auto& c) {
      t[c.row] += diagonal[c.row] * c.subtracted_from(0, x);
    };
    const auto divide = [=](Range tile) {
#pragma omp simd
      for (Index i = tile.begin; i < tile.end; ++i) x[i] = t[i] * inverse[i];
    };
    for (Index n = part.tiles(); n >= 0; --n) {
      const auto solved = (symmetric_ ? part.lower : part.upper).backward(n);
      const auto ahead = part.lower.backward(n - 1);
      if (symmetric_) {
        interleave(
            solved, [=](const auto& c) { c.scatter(t[c.row], t); }, ahead, subtract_lower);
        divide(part.tile(n));
      } else {
        divide(part.tile(n));
        interleave(
            solved, [=](const auto& c) { x[c.row] = c.subtracted_from(x[c.row], x); }, ahead,
            subtract_lower);
      }
    }
  }

  void subtract_outside(const Part& part, const Real* x, Real* r) const {
    for (const Outside& entry : part.outside) {
      const Index j = entry.column;
      r[entry.row] -= entry.value * (j < rows_ ? x[j] : ghosts_[j - rows_]);
    }
  }

  template <bool kLump>
  void split(const Matrix& a, double scale, const double* limit, int p) {
    Part& part = parts_[p];
    part.range = part_range(rows_, part_total(), p);
    const Index* start = a.start();
    const auto most_chunks = [=](Index begin, Index end) {
      return (Size(start[end] - start[begin]) + 2 * Size(end - begin)) / 3;
    };
    Array<Index> columns;
    Array<double> values;
    for (Index t = 0; t < part.tiles(); ++t) {
      const Range tile = part.tile(t);
      const Size most = most_chunks(tile.begin, tile.end);
      const Size most_left = most_chunks(tile.begin, part.range.end);
      Chunk<Real>* lower = part.lower.open(most, most_left);
      Chunk<Real>* upper = symmetric_ ? nullptr : part.upper.open(most, most_left);
      columns.resize(6 * most + 4);
      values.resize(6 * most + 4);
      for (Index i = tile.begin; i < tile.end; ++i) {
        const SplitRow row =
            split_row<kLump>(a, i, part.range, limit, !symmetric_, columns.data(), values.data());
        const double d =
            row.leaves_part ? move_to_outside(a, scale, part, i, row.diagonal) : row.diagonal;
        const double inverse = d != 0 ? 1 / d : 0;
        diagonal_[i] = static_cast<Real>(d * scale);
        inverse_[i] = static_cast<Real>(inverse / scale);
        const auto append = [&](Chunk<Real>* end, Range entries) {
          return append_chunks(end, i, &columns[entries.begin], &values[entries.begin],
                               entries.size(), inverse, i);
        };
        lower = append(lower, row.lower);
        if (!symmetric_) upper = append(upper, row.upper);
      }
      part.lower.close(lower);
      if (!symmetric_) part.upper.close(upper);
    }
  }

  // Moves the couplings of row i that leave its part to O, and returns its raised diagonal.
  static double move_to_outside(const Matrix& a, double scale, Part& part, Index i, double d) {
    double outside = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (part.range.contains(a.column()[k])) continue;
      outside += std::abs(a.value()[k]);
      part.outside.push_back({i, a.column()[k], static_cast<Real>(a.value()[k] * scale)});
    }
    const double raised = std::copysign(std::max(std::abs(d), std::abs(d) / 2 + outside), d);
    if (raised != d) part.outside.push_back({i, i, static_cast<Real>((d - raised) * scale)});
    return raised;
  }

  Halo halo_;
  Index rows_;
  Index entries_;
  bool symmetric_;
  std::vector<Part> parts_;
  Array<Real> diagonal_, inverse_;
  mutable Array<Real> ghosts_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel(const Matrix& a, double scale, bool symmetric,
                                                  double negligible) {
  return std::make_unique<GaussSeidel<Real>>(a, scale, symmetric, negligible);
}

template std::unique_ptr<Smoother<float>> make_gauss_seidel(const Matrix&, double, bool, double);
template std::unique_ptr<Smoother<double>> make_gauss_seidel(const Matrix&, double, bool, double);

}  // namespace caprock
