// The products of blocks in a factorisation. Blocks of A are stored by rows and in double; blocks
// of the factors are stored by columns, in the factors' precision.
#pragma once

#include "linalg/lanes.hpp"

namespace caprock {

// target -= x factor
template <class BlockSize, class Real>
void subtract_product(BlockSize b, const double* __restrict x, const Real* __restrict factor,
                      double* __restrict target) {
  if constexpr (kFitsQuad<BlockSize>) {
    // Two columns at a time, so that no store overlaps another.
    for (int c = 0; c + 1 < b; c += 2) {
      Pair<double> rows[BlockSize::value];
      for (int k = 0; k < b; ++k) rows[k] = Pair<double>{factor[c * b + k], factor[c * b + b + k]};
      for (int r = 0; r < b; ++r) {
        Pair<double> sum;
        load_lanes(target + r * b + c, sum);
        for (int k = 0; k < b; ++k) sum -= x[r * b + k] * rows[k];
        store_lanes<2>(sum, target + r * b + c);
      }
    }
  }
  for (int c = kFitsQuad<BlockSize> ? b - b % 2 : 0; c < b; ++c) {
    for (int r = 0; r < b; ++r) {
      double sum = target[r * b + c];
      for (int k = 0; k < b; ++k) sum -= x[r * b + k] * factor[c * b + k];
      target[r * b + c] = sum;
    }
  }
}

// factors[n] = x blocks[n], for `count` blocks.
template <class BlockSize, class Real>
void store_products(BlockSize b, const double* __restrict x, const double* __restrict blocks,
                    Index count, Real* __restrict factors) {
  if constexpr (kFitsQuad<BlockSize>) {
    constexpr int kB = BlockSize::value;
    constexpr int kLanes = kB == 2 ? 2 : 4;
    using Column = Lanes<double, kLanes>;
    // Not an array, which GCC would keep in memory.
    Column x0, x1, x2, x3;
    gather_lanes<kB>(x, kB, x0);
    gather_lanes<kB>(x + 1, kB, x1);
    gather_lanes<kB>(x + std::min(2, kB - 1), kB, x2);
    gather_lanes<kB>(x + kB - 1, kB, x3);
    for (Index n = 0; n < count; ++n, blocks += kB * kB, factors += kB * kB) {
      for (int c = 0; c < kB; ++c) {
        Column sum = x0 * blocks[c] + x1 * blocks[kB + c];
        if constexpr (kB > 2) sum += x2 * blocks[2 * kB + c];
        if constexpr (kB > 3) sum += x3 * blocks[3 * kB + c];
        const auto column = __builtin_convertvector(sum, Lanes<Real, kLanes>);
        Real* to = factors + c * kB;
        c + 1 < kB ? store_lanes<kLanes>(column, to) : store_lanes<kB>(column, to);
      }
    }
  } else {
    for (Index n = 0; n < count; ++n, blocks += b * b, factors += b * b) {
      for (int c = 0; c < b; ++c) {
        for (int r = 0; r < b; ++r) {
          double sum = x[r * b] * blocks[c];
          for (int k = 1; k < b; ++k) sum += x[r * b + k] * blocks[k * b + c];
          factors[c * b + r] = static_cast<Real>(sum);
        }
      }
    }
  }
}

}  // namespace caprock
