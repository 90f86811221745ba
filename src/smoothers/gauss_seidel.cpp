// Hybrid Gauss-Seidel. With A = D + L + U + O, where O holds the couplings between threads or
// ranks, a forward sweep solves with D + L and a backward sweep with D + U. Where O is large, D is
// raised as in the l1 smoothers of Baker, Falgout, Kolev and Yang (2011), and O takes the excess.
//
// L and U are stored divided by D. A symmetric matrix stores L alone, and uses each tile of it
// twice while it is in the cache: by rows for L, and by columns for U. A triangular solve waits for
// each row before it, so it runs side by side with the product on a neighbouring tile.
#include "smoothers/gauss_seidel.hpp"

#include <cmath>

#include "linalg/chunks.hpp"

namespace caprock {
namespace {

constexpr Index kTileRows = 128;

// Chunks in the order in which a sweep takes them.
template <class Real, int kStep>
struct Run {
  const Chunk<Real>* next;
  Index count;
  typename Chunk<Real>::Loaded take() { return std::exchange(next, next + kStep)->load(); }
};

// Calls solve on each chunk of one run, and multiply on each chunk of the other.
template <class Real, int kStep, class Solve, class Multiply>
void side_by_side(Run<Real, kStep> solved, const Solve& solve, Run<Real, kStep> multiplied,
                  const Multiply& multiply) {
  const Index both = std::min(solved.count, multiplied.count);
  for (Index n = 0; n < both; ++n) {
    prefetch_ahead(kStep > 0 ? solved.next : multiplied.next, kStep * kPrefetchBytes);
    const auto first = solved.take();
    const auto second = multiplied.take();
    solve(first);
    multiply(second);
  }
  for (Index n = both; n < solved.count; ++n) solve(solved.take());
  for (Index n = both; n < multiplied.count; ++n) multiply(multiplied.take());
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
      for (const Array<Chunk<Real>>* triangle : {&part.lower, &part.upper}) {
        for (const Chunk<Real>& chunk : *triangle) {
          const auto c = chunk.load();
          r[c.row] += diagonal_[c.row] * c.subtracted_from(0, x);
          if (symmetric_) c.scatter(diagonal_[c.row] * x[c.row], r);
        }
      }
      subtract_outside(part, x, r);
    });
  }

  Work work() const override {
    double chunks = 0;
    for (const Part& part : parts_) chunks += static_cast<double>(part.lower.size());
    return {50.0 * entries_, 0, 0, 4 * chunks * sizeof(Chunk<Real>) + 10.0 * rows_ * sizeof(Real)};
  }

 private:
  struct Outside {
    Index row;
    Index column;
    Real value;
  };
  struct Part {
    Range range;
    Array<Chunk<Real>> lower, upper;
    Array<Index> lower_tiles, upper_tiles;  // the first chunk of each tile, and the end
    Array<Outside> outside;

    Index tiles() const { return static_cast<Index>(lower_tiles.size()) - 1; }
    // Those of tile t, and none for a tile that does not exist.
    template <int kStep>
    Run<Real, kStep> run(bool of_lower, Index t) const {
      const Index* first = of_lower ? lower_tiles.data() : upper_tiles.data();
      const Chunk<Real>* chunks = of_lower ? lower.data() : upper.data();
      if (t < 0 || t >= tiles() || first[t] == first[t + 1]) return {chunks, 0};
      return {chunks + (kStep > 0 ? first[t] : first[t + 1] - 1), first[t + 1] - first[t]};
    }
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
      side_by_side(
          part.template run<1>(true, t),
          [=](const auto& c) { x[c.row] = c.subtracted_from(x[c.row], x); },
          part.template run<1>(symmetric_, symmetric_ ? t - 1 : -1),
          [=](const auto& c) { c.scatter(diagonal[c.row] * x[c.row], r); });
    }
    for (const Chunk<Real>& chunk : part.upper) {
      prefetch_ahead(&chunk);
      const auto c = chunk.load();
      r[c.row] += diagonal[c.row] * c.subtracted_from(0, x);
    }
  }

  // x = (D + U)^-1 (t - L x); t is spoilt.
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
      const Run<Real, -1> solved = part.template run<-1>(symmetric_, n);
      const Run<Real, -1> ahead = part.template run<-1>(true, n - 1);
      if (symmetric_) {
        side_by_side(
            solved, [=](const auto& c) { c.scatter(t[c.row], t); }, ahead, subtract_lower);
        divide(part.tile(n));
      } else {
        divide(part.tile(n));
        side_by_side(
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
    const Range range = part.range = part_range(rows_, part_total(), p);
    const Index* start = a.start();
    const Size room = (Size(start[range.end] - start[range.begin]) + 2 * Size(range.size())) / 3;
    part.lower.resize(room);
    part.upper.resize(symmetric_ ? 0 : room);
    Chunk<Real>* lower_end = part.lower.data();
    Chunk<Real>* upper_end = part.upper.data();
    const auto start_tile = [&] {
      part.lower_tiles.push_back(static_cast<Index>(lower_end - part.lower.data()));
      part.upper_tiles.push_back(static_cast<Index>(upper_end - part.upper.data()));
    };
    Array<Index> columns;
    Array<double> values;
    for (Index i = range.begin; i < range.end; ++i) {
      if ((i - range.begin) % kTileRows == 0) start_tile();
      const Index length = start[i + 1] - start[i];
      const Index* row_column = a.column() + start[i];
      const double* row_value = a.value() + start[i];
      columns.resize(Size(length) + 2);
      values.resize(Size(length) + 2);
      // Without branches: the lower entries gather from the front, the upper ones from the back.
      Index* column = columns.data();
      double* value = values.data();
      Index below = 0;
      Index above = length + 1;
      Index own = -1;
      Index inside = 0;
      double lumped = 0;
      for (Index k = 0; k < length; ++k) {
        const Index j = row_column[k];
        const double entry = row_value[k];
        const bool is_inside =
            static_cast<unsigned>(j - range.begin) < static_cast<unsigned>(range.size());
        const bool small = kLump && std::abs(entry) < std::min(limit[i], limit[j]);
        const bool kept = is_inside & !small;
        column[below] = column[above] = j;
        value[below] = value[above] = entry;
        below += kept & (j < i);
        above -= kept & (j > i);
        own = j == i ? k : own;
        inside += is_inside;
        if (kLump) lumped += entry * (is_inside & small);
      }
      const Index upper_length = length + 1 - above;
      double d = own < 0 ? 0 : row_value[own];
      // A well's row may consist of small entries alone, and must keep its diagonal.
      d += std::clamp(lumped, -std::abs(d) / 4, std::abs(d) / 4);
      if (inside < length) d = set_aside(a, scale, part, i, d);
      const double inverse = d != 0 ? 1 / d : 0;
      diagonal_[i] = static_cast<Real>(d * scale);
      inverse_[i] = static_cast<Real>(inverse / scale);
      lower_end = append_chunks(lower_end, i, column, value, below, inverse, i);
      if (symmetric_) continue;
      upper_end = append_chunks(upper_end, i, column + above + 1, value + above + 1, upper_length,
                                inverse, i);
    }
    start_tile();
    part.lower.shrink(part.lower_tiles.back());
    part.upper.shrink(part.upper_tiles.back());
  }

  // Moves the couplings of row i that leave its part to O, and returns its raised diagonal.
  static double set_aside(const Matrix& a, double scale, Part& part, Index i, double d) {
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
