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
#include "smoothers/triangles.hpp"

namespace caprock {
namespace {

constexpr Index kTileRows = 128;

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
      vectorised([&] {
        limit.empty() ? split<false>(a, scale, nullptr, p) : split<true>(a, scale, limit.data(), p);
      });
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
    const double unscale = 1 / scale;
    const auto most_chunks = [=](Index begin, Index end) {
      const Size entries = start[end] - start[begin];
      return (entries + 2 * (end - begin + entries / MarkedEntries::kMost)) / 3;
    };
    std::vector<MarkedEntries> further;  // of a long row
    for (Index t = 0; t < part.tiles(); ++t) {
      const Range tile = part.tile(t);
      const Size most = most_chunks(tile.begin, tile.end);
      const Size most_left = most_chunks(tile.begin, part.range.end);
      Chunk<Real>* lower = part.lower.open(most, most_left);
      Chunk<Real>* upper = symmetric_ ? nullptr : part.upper.open(most, most_left);
      const Range range = part.range;
      const Index* all_columns = a.column();
      const double* all_values = a.value();
      for (Index i = tile.begin; i < tile.end; ++i) {
        const Index* column = all_columns + start[i];
        const double* value = all_values + start[i];
        const Index length = start[i + 1] - start[i];
        prefetch_ahead(column);
        prefetch_ahead(value);
        constexpr Index kMost = MarkedEntries::kMost;
        const auto mark = [&](Index k) {
          return MarkedEntries::of<kLump>(column + k, value + k, std::min(kMost, length - k), i,
                                          range, limit);
        };
        MarkedEntries row = mark(0);
        for (Index k = kMost; k < length; k += kMost) {
          further.resize(std::max<Size>(further.size(), k / kMost));
          row.add_sums(further[k / kMost - 1] = mark(k));
        }
        // A well's row may consist of small entries alone, and must keep its diagonal.
        const double most_lumped = std::abs(row.diagonal) / 4;
        double d =
            row.diagonal + (kLump ? std::min(std::max(row.lumped, -most_lumped), most_lumped) : 0);
        if (row.leaves) d = move_to_outside(a, scale, part, i, d);
        const double inverse = d != 0 ? 1 / d : 0;
        diagonal_[i] = static_cast<Real>(d * scale);
        inverse_[i] = static_cast<Real>(inverse * unscale);
        const auto append = [&](const MarkedEntries& marks, Index k) {
          lower = append_marked(lower, i, column + k, value + k, marks.lower, inverse);
          if (upper != nullptr)
            upper = append_marked(upper, i, column + k, value + k, marks.upper, inverse);
        };
        append(row, 0);
        for (Index k = kMost; k < length; k += kMost) append(further[k / kMost - 1], k);
      }
      part.lower.close(lower);
      if (!symmetric_) part.upper.close(upper);
    }
  }

  // Moves the couplings of row i that leave its part to O, and returns its raised diagonal.
  [[gnu::noinline]] static double move_to_outside(const Matrix& a, double scale, Part& part,
                                                  Index i, double d) {
    double outside = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (part.range.contains(a.column()[k])) continue;
      outside += std::abs(a.value()[k]);
      part.outside.push_back({i, a.column()[k], static_cast<Real>(a.value()[k] * scale)});
    }
    const double raised = hybrid_diagonal(d, outside);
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
