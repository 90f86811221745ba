// Block incomplete LU on a given pattern: M = D (I + L) (I + U), where M equals A on the pattern.
// L and U are stored divided by the pivots D, so only D^-1 carries the units of the equations.
// Their blocks are stored column by column.
#pragma once

#include <cmath>
#include <optional>

#include "base/cost_model.hpp"
#include "linalg/chunks.hpp"
#include "linalg/lanes.hpp"
#include "linalg/slices.hpp"
#include "smoothers/ilu_pattern.hpp"

namespace caprock {

struct PivotStatistics {
  double smallest = HUGE_VAL;  // of the rows of D^-1, before scaling
  double largest = 0;
  bool inexact = false;     // a pivot lost most of its digits in this precision
  bool indefinite = false;  // a symmetric matrix's pivot changed sign
};

template <class Real>
class IluFactors {
 public:
  explicit IluFactors(const IluPattern& pattern, int block_size);  // `pattern` must outlive it

  // Factorises A / scale. A pivot that is lost in rounding is replaced by A's diagonal block, since
  // the factors are only approximate. If A is symmetric and its pivots change sign, its diagonal is
  // raised until they do not (Manteuffel 1980).
  PivotStatistics factorise(const Subdomain& rows, double scale, bool symmetric);

  // Solves M x = r, where load(step) points to a block of r, and store(step, x, count) takes the
  // `count` values of one of x. Scalar steps that are consecutive owned rows may go together.
  template <class BlockSize, class Load, class Store>
  void solve(BlockSize b, const Load& load, const Store& store) const {
    const auto& phases = pattern_.order.phases;
    constexpr bool kScalar = std::is_same_v<BlockSize, Scalar>;
    for (Size phase = 0; phase < phases.size(); ++phase) {
      for_each_part(static_cast<int>(phases[phase].size()), [&](int part) {
        vectorised([&] {
          if constexpr (kScalar) {
            if (phase == 0) return forward(*sliced_[part].lower, load);
          }
          forward(b, phases[phase][part], load);
        });
      });
    }
    for (Size phase = phases.size(); phase-- > 0;) {
      for_each_part(static_cast<int>(phases[phase].size()), [&](int part) {
        vectorised([&] {
          if constexpr (kScalar) {
            if (phase == 0) return backward(*sliced_[part].upper, store);
          }
          backward(b, phases[phase][part], store);
        });
      });
    }
  }

  double bytes() const {
    return pattern_.entries() * (cost::kIndex + sizeof(Real) * block_size_ * block_size_);
  }

 private:
  struct Settings {
    double scale;
    double shift;  // the share by which the diagonal is raised
    bool symmetric;
  };
  template <class BlockSize>
  PivotStatistics factorise_steps(const Subdomain& rows, BlockSize b, Range steps,
                                  Settings settings, Index* slot);
  void inherit_pivot_only(Index s, Index end, const Array<bool>& repeats);
  Index factorise_usual_steps(const Subdomain& rows, Range steps, Settings settings,
                              PivotStatistics& found);
  template <class BlockSize>
  void eliminate(BlockSize b, Index s, Subdomain::Row row, Index* slot, double* working,
                 double* own);

  // Blocks of three take four places in work_, so that they are stored at once.
  template <class BlockSize>
  static Size stride(BlockSize b) {
    return b == 3 ? 4 : int{b};
  }

  // One block of a vector, from which products of blocks are subtracted.
  template <class BlockSize, bool kQuad = kFitsQuad<BlockSize>>
  struct RowSum {
    explicit RowSum(BlockSize size) : b(size) { std::fill_n(sum, int{b}, Real{0}); }
    void set(const Real* x) { std::copy_n(x, int{b}, sum); }
    void subtract(const Real* block, const Real* x) {
      for (int c = 0; c < b; ++c) {
        for (int r = 0; r < b; ++r) sum[r] -= block[c * b + r] * x[c];
      }
    }
    void store(Real* x) const { std::copy_n(sum, int{b}, x); }

    BlockSize b;
    Real sum[kRoomFor<BlockSize>];
  };

  // One SIMD sum for each column of a block, so that the additions are independent. Lanes past the
  // block size hold whatever follows in memory, and are never used.
  template <class BlockSize>
  struct RowSum<BlockSize, true> {
    static constexpr int b = BlockSize::value;
    explicit RowSum(BlockSize /*size*/) {}
    void set(const Real* x) {
      sums[0] = Quad<Real>{x[0], x[1], b > 2 ? x[2] : 0, b > 2 ? x[3] : 0};
    }
    void subtract(const Real* block, const Real* x) {
      for (int c = 0; c < b; ++c) {
        Quad<Real> column;
        load_lanes(block + c * b, column);
        sums[c] -= column * x[c];
      }
    }
    void store(Real* x) {
      for (int c = 1; c < b; ++c) sums[0] += sums[c];
      store_lanes<b == 2 ? 2 : 4>(sums[0], x);
    }

    Quad<Real> sums[b] = {};
  };

  template <class BlockSize, class Load>
  void forward(BlockSize b, Range steps, Load load) const {
    const Index* start = pattern_.lower.start.data();
    const Index* column = pattern_.lower.column.data();
    const Real* value = lower_.data();
    const Real* inverse = inverse_.data();
    Real* y = work_.data();
    Size k = start[steps.begin];
    for (Size s = steps.begin; s < Size(steps.end); ++s) {
      const auto* given = load(s);
      Real minus_r[kRoomFor<BlockSize>];
      for (int r = 0; r < b; ++r) minus_r[r] = -static_cast<Real>(given[r]);
      RowSum<BlockSize> sum(b);
      prefetch_ahead(inverse + s * b * b, 768);
      prefetch_rows(b, value + k * b * b, 2048);
      sum.subtract(inverse + s * b * b, minus_r);
      for (const Size end = start[s + 1]; k < end; ++k) {
        sum.subtract(value + k * b * b, y + column[k] * stride(b));
      }
      sum.store(y + s * stride(b));
    }
  }

  template <class BlockSize, class Store>
  void backward(BlockSize b, Range steps, Store store) const {
    const Index* start = pattern_.upper.start.data();
    const Index* column = pattern_.upper.column.data();
    const Real* value = upper_.data();
    Real* y = work_.data();
    Size k = start[steps.end];
    for (Size s = steps.end; s-- > Size(steps.begin);) {
      RowSum<BlockSize> sum(b);
      sum.set(y + s * stride(b));
      prefetch_rows(b, value + k * b * b, -2048);
      for (const Size end = start[s]; k > end;) {
        --k;
        sum.subtract(value + k * b * b, y + column[k] * stride(b));
      }
      sum.store(y + s * stride(b));
      store(s, y + s * stride(b), b);
    }
  }

  // A scalar row usually depends on the row just before it. That result is kept in a register and
  // used last, which shortens the chain of dependent operations. The three entries of a seven-point
  // row are unrolled.
  using Scalar = std::integral_constant<int, 1>;

  template <class Load>
  void forward(Scalar /*b*/, Range steps, Load load) const {
    const Index* start = pattern_.lower.start.data();
    const Index* column = pattern_.lower.column.data();
    const Real* value = lower_.data();
    const Real* inverse = inverse_.data();
    Real* y = work_.data();
    Real last = 0;
    Size k = start[steps.begin];
    for (Size s = steps.begin, before = ~Size{0}; s < Size(steps.end); before = s++) {
      const Size end = start[s + 1];
      Real sum = inverse[s] * static_cast<Real>(*load(s));
      prefetch_ahead(value + k);
      prefetch_ahead(column + k);
      if (end - k == 3 && Size(column[k + 2]) == before) {
        sum -= value[k] * y[column[k]];
        sum -= value[k + 1] * y[column[k + 1]];
        sum -= value[k + 2] * last;
      } else {
        for (; k < end; ++k) sum -= value[k] * y[column[k]];
      }
      y[s] = last = sum;
      k = end;
    }
  }

  template <class Store>
  void backward(Scalar /*b*/, Range steps, Store store) const {
    const Index* start = pattern_.upper.start.data();
    const Index* column = pattern_.upper.column.data();
    const Real* value = upper_.data();
    Real* y = work_.data();
    Real last = 0;
    Size k = start[steps.end];
    for (Size s = steps.end, before = ~Size{0}; s-- > Size(steps.begin); before = s) {
      const Size end = start[s];
      Real sum = y[s];
      prefetch_ahead(value + k, -kPrefetchBytes);
      prefetch_ahead(column + k, -kPrefetchBytes);
      if (k - end == 3 && Size(column[end]) == before) {
        sum -= value[end + 2] * y[column[end + 2]];
        sum -= value[end + 1] * y[column[end + 1]];
        sum -= value[end] * last;
      } else {
        for (; k > end; --k) sum -= value[k - 1] * y[column[k - 1]];
      }
      y[s] = last = sum;
      store(s, &sum, Scalar());
      k = end;
    }
  }

  using Sliced = Slices<Real>;
  void slice(const Subdomain& rows);

  template <class Load>
  void forward(const Sliced& lower, Load load) const {
    const auto scaled_rhs = [&, inverse = inverse_.data()](Index s, typename Sliced::Vector& sum) {
      Lanes<std::decay_t<decltype(*load(s))>, Sliced::kWidth> given;
      load_lanes(load(s), given);
      load_lanes(inverse + s, sum);
      sum *= __builtin_convertvector(given, typename Sliced::Vector);
    };
    for (const auto& run : lower.runs()) {
      if (run.diagonals == 0 || !lower.can_scan()) {
        forward(Scalar(), run.rows, load);
      } else {
        lower.template solve<Sliced::Shape::lower>(run, work_.data(), scaled_rhs,
                                                   [](Index /*s*/, const auto& /*y*/) {});
      }
    }
  }

  template <class Store>
  void backward(const Sliced& upper, Store store) const {
    Real* y = work_.data();
    const auto give = [&](Index s, const auto& /*x*/) {
      store(s, y + s, std::integral_constant<int, Sliced::kWidth>());
    };
    for (Size n = upper.runs().size(); n-- > 0;) {
      const auto& run = upper.runs()[n];
      if (run.diagonals == 0 || !upper.can_scan()) {
        backward(Scalar(), run.rows, store);
      } else {
        upper.template solve<Sliced::Shape::upper>(
            run, y, [y](Index s, auto& sum) { load_lanes(y + s, sum); }, give);
      }
    }
  }

  // Prefetches the cache lines of three blocks, which is a usual row of a triangle.
  template <class BlockSize>
  static void prefetch_rows(BlockSize b, const Real* at, int bytes_ahead) {
    for (int line = 0; line < 3 * b * b * int{sizeof(Real)}; line += 64) {
      prefetch_ahead(at, bytes_ahead + line);
    }
  }

  const IluPattern& pattern_;
  int block_size_;
  Array<Real> lower_, inverse_, upper_;
  mutable Array<Real> work_;
  // Scalar factors again, for each thread's steps of the first phase, which are nearly all.
  struct Triangles {
    std::optional<Sliced> lower, upper;
  };
  std::vector<Triangles> sliced_;
  // Most rows of a grid have the same entries in A as in the factors, in the same order, and
  // elimination changes only their pivot. The first factorisation finds them, and later ones need
  // no search.
  bool factorised_ = false;
  Array<bool> pivot_only_;
  Array<std::uint8_t> mirror_;  // of entry (s, t) of L: the place of (t, s) in its row of U
};

}  // namespace caprock
