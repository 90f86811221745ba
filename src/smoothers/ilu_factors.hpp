// Block incomplete LU on a given pattern: M = D (I + L) (I + U), where M equals A on the pattern.
// L and U are stored divided by the pivots D, so only D^-1 carries the units of the equations.
#pragma once

#include <cmath>

#include "linalg/chunks.hpp"
#include "linalg/dense.hpp"
#include "smoothers/ilu_pattern.hpp"

namespace caprock {

// What a factorisation met.
struct Pivots {
  double smallest = HUGE_VAL;  // of the rows of D^-1, before scaling
  double largest = 0;
  bool inexact = false;     // a pivot lost most of its digits in this precision
  bool indefinite = false;  // a symmetric matrix's pivot changed sign
};

template <class Real>
class IluFactors {
 public:
  explicit IluFactors(const IluPattern& pattern, int block_size);  // `pattern` must outlive it

  // Factorises A / scale. A lost pivot is replaced. If A is symmetric and its pivots change sign,
  // its diagonal is raised until they do not (Manteuffel 1980).
  Pivots factorise(const Subdomain& rows, double scale, bool symmetric);

  // Solves M x = r, where load(step) points to a block of r and store(step, x) takes one of x.
  template <class BlockSize, class Load, class Store>
  void solve(BlockSize b, const Load& load, const Store& store) const {
    const auto& phases = pattern_.order.phases;
    for (const std::vector<Range>& phase : phases) {
      for_each_part(static_cast<int>(phase.size()),
                    [&](int part) { vectorised([&] { forward(b, phase[part], load); }); });
    }
    for (auto phase = phases.rbegin(); phase != phases.rend(); ++phase) {
      for_each_part(static_cast<int>(phase->size()),
                    [&](int part) { vectorised([&] { backward(b, (*phase)[part], store); }); });
    }
  }

  double bytes() const {
    return pattern_.entries() * (4.0 + sizeof(Real) * block_size_ * block_size_);
  }

 private:
  struct Settings {
    double scale;
    double raise;  // the diagonal is multiplied by this
    bool symmetric;
  };
  template <class BlockSize>
  Pivots factorise_steps(const Subdomain& rows, BlockSize b, Range steps, Settings settings,
                         Index* slot);

  // sum -= block x. The products are added up first, so that the next block need not wait.
  template <class BlockSize>
  static void subtract(BlockSize b, const Real* block, const Real* x, Real* sum) {
    for (int r = 0; r < b; ++r) {
      Real product = block[r * b] * x[0];
      for (int c = 1; c < b; ++c) product += block[r * b + c] * x[c];
      sum[r] -= product;
    }
  }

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
      Real sum[kRoomFor<BlockSize>];
      for (int r = 0; r < b; ++r) {
        minus_r[r] = -static_cast<Real>(given[r]);
        sum[r] = 0;
      }
      subtract(b, inverse + s * b * b, minus_r, sum);
      for (const Size end = start[s + 1]; k < end; ++k) {
        if (b > 1) prefetch_ahead(value + k * b * b);
        subtract(b, value + k * b * b, y + Size(column[k]) * b, sum);
      }
      for (int r = 0; r < b; ++r) y[s * b + r] = sum[r];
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
      Real sum[kRoomFor<BlockSize>];
      for (int r = 0; r < b; ++r) sum[r] = y[s * b + r];
      for (const Size end = start[s]; k > end;) {
        --k;
        if (b > 1) prefetch_ahead(value + k * b * b, -1536);
        subtract(b, value + k * b * b, y + Size(column[k]) * b, sum);
      }
      for (int r = 0; r < b; ++r) y[s * b + r] = sum[r];
      store(s, sum);
    }
  }

  const IluPattern& pattern_;
  int block_size_;
  Array<Real> lower_, inverse_, upper_;
  mutable Array<Real> work_;
};

}  // namespace caprock
