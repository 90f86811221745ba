// Consecutive rows of a stencil, stored by diagonals in slices of one SIMD vector. A slice needs no
// columns and no gathers. Rows that would be mostly padding are left to the caller's own, plain
// kernel.
//
// A triangular solve couples each row of a slice to the last: x_i = t_i + a_i x_(i-1). Such affine
// maps compose, so a prefix scan (Kogge and Stone 1973) solves the slice in log2(width) steps.
#pragma once

#include "base/array.hpp"
#include "linalg/chunks.hpp"
#include "linalg/lanes.hpp"

namespace caprock {

template <class Real>
class Slices {
 public:
  static constexpr int kWidth = 32 / sizeof(Real);
  using Vector = Lanes<Real, kWidth>;

  // A triangle's rows lie strictly on that side of the diagonal. Its first diagonal is always the
  // one next to the main one.
  enum class Shape { lower = -1, full = 0, upper = 1 };
  // Rows whose slices have the same diagonals, or plain rows.
  struct Run {
    Range rows;
    Index diagonals;  // 0 for plain rows
    Index first_offset;
    Size first_value;
  };

  // Slices of these `rows` read only the `readable` entries of a vector, padding included, and only
  // start at rows that `may_start`. The pattern is borrowed.
  Slices(const Index* start, const Index* column, Range rows, Range readable, Shape shape,
         FunctionRef<bool(Index)> may_start);

  const Array<Run>& runs() const { return runs_; }
  // Copies factor * values[k] for each entry k of the slices.
  template <class From>
  void take_values(const From* values, double factor);
  // Whether the products that a scan forms of the present values stay in range.
  bool can_scan() const { return can_scan_; }

  // For each slice of the run, with its first row i:
  //   load(i, sum);   sum -= A x;   store(i, sum).
  template <class Load, class Store>
  void subtract_products(const Run& run, const Real* x, const Load& load,
                         const Store& store) const {
    const Real* value = values_.data() + run.first_value;
    const Index* offset = offsets_.data() + run.first_offset;
    const Index diagonals = run.diagonals;
    for (Index i = run.rows.begin; i < run.rows.end; i += kWidth, value += diagonals * kWidth) {
      Vector sum;
      load(i, sum);
      subtract<1>(value, offset, {0, diagonals}, x + i, sum);
      store(i, sum);
    }
  }

  // The same for x = sum - A x in a triangle, in the order of its solve. This writes x, and then
  // calls store().
  template <Shape kShape, class Load, class Store>
  void solve(const Run& run, Real* x, const Load& load, const Store& store) const {
    constexpr int kStep = kShape == Shape::lower ? 1 : -1;
    const Index diagonals = run.diagonals;
    const Index* offset = offsets_.data() + run.first_offset;
    Index i = kStep > 0 ? run.rows.begin : run.rows.end - kWidth;
    const Real* value = values_.data() + run.first_value + Size(i - run.rows.begin) * diagonals;
    Vector last = Vector{} + x[kStep > 0 ? i - 1 : i + kWidth];
    for (Index left = run.rows.size(); left > 0; left -= kWidth) {
      Vector sum, factor;
      load(i, sum);
      prefetch_ahead(value, kStep * kPrefetchBytes);
      subtract<kStep>(value, offset, {1, diagonals}, x + i, sum);
      load_lanes(value, factor);
      factor = -factor;
      scan<kStep, 1>(sum, factor);
      sum += factor * last;
      last = Vector{} + sum[kStep > 0 ? kWidth - 1 : 0];
      store_lanes<kWidth>(sum, x + i);
      store(i, sum);
      if (left == kWidth) break;
      i += kStep * kWidth;
      value += kStep * diagonals * kWidth;
    }
  }

 private:
  class Builder;

  template <int kStep>
  static void subtract(const Real* value, const Index* offset, Range diagonals, const Real* x,
                       Vector& sum) {
    for (Index d = diagonals.begin; d < diagonals.end; ++d) {
      prefetch_ahead(value + d * kWidth, kStep * kPrefetchBytes);
      Vector entries, of_x;
      load_lanes(value + d * kWidth, entries);
      load_lanes(x + offset[d], of_x);
      sum -= entries * of_x;
    }
  }

  // Lane l takes the value of lane l - kBy, or else that of `fill`.
  template <int kBy, int... kLane>
  static void shift(const Vector& from, const Vector& fill, Vector& to,
                    std::integer_sequence<int, kLane...> /*lanes*/) {
    pick_lanes<(kLane - kBy >= 0 && kLane - kBy < kWidth ? kLane - kBy : kWidth + kLane)...>(
        from, fill, to);
  }

  template <int kStep, int kReach>
  static void scan(Vector& sum, Vector& factor) {
    constexpr std::make_integer_sequence<int, kWidth> kLanes;
    Vector earlier;
    shift<kStep * kReach>(sum, Vector{}, earlier, kLanes);
    sum += factor * earlier;
    shift<kStep * kReach>(factor, Vector{} + 1, earlier, kLanes);
    factor *= earlier;
    if constexpr (2 * kReach < kWidth) scan<kStep, 2 * kReach>(sum, factor);
  }

  const Index* start_;
  Shape shape_;
  Array<Run> runs_;
  Array<Index> offsets_;        // column - row, of each run's diagonals
  Array<std::uint8_t> places_;  // of each entry, among the values of its slice
  Array<Real> values_;
  bool can_scan_ = true;
};

}  // namespace caprock
