// One pivot of a block ILU with three unknowns in a cell, as black oil has. Each pivot waits for
// the last, so this keeps it in registers from the first product to the last: through memory, the
// factorisation takes twice as long. Blocks are stored as in block_products.hpp.
#pragma once

#include <cmath>

#include "linalg/lanes.hpp"

namespace caprock {

class PivotOfThree {
 public:
  // Starts from the matrix's diagonal block.
  explicit PivotOfThree(const double* own) : own_(own) { load_rows(own, p0_, p1_, p2_); }

  // pivot -= x factor
  void subtract_product(const double* x, const float* factor) {
    Quad<float> c0, c1, c2, low, high, r0, r1, r2;
    load_lanes(factor, c0);
    load_lanes(factor + 3, c1);
    load_lanes(factor + 5, c2);
    pick_lanes<0, 4, 1, 5>(c0, c1, low);
    pick_lanes<2, 6, 2, 6>(c0, c1, high);
    pick_lanes<0, 1, 5, 5>(low, c2, r0);
    pick_lanes<2, 3, 6, 6>(low, c2, r1);
    pick_lanes<0, 1, 7, 7>(high, c2, r2);
    const Row u0 = {r0[0], r0[1], r0[2], r0[3]};
    const Row u1 = {r1[0], r1[1], r1[2], r1[3]};
    const Row u2 = {r2[0], r2[1], r2[2], r2[3]};
    p0_ -= x[0] * u0 + x[1] * u1 + x[2] * u2;
    p1_ -= x[3] * u0 + x[4] * u1 + x[5] * u2;
    p2_ -= x[6] * u0 + x[7] * u1 + x[8] * u2;
  }

  // Inverts it by cofactors. Returns condition_estimate(inverse, own), or 0 if that fails.
  double invert() {
    cross(p1_, p2_, x0_);
    cross(p2_, p0_, x1_);
    cross(p0_, p1_, x2_);
    const Row terms = p0_ * x0_;
    const double factor = 1 / (terms[0] + terms[1] + terms[2]);
    if (!std::isnormal(factor)) return 0;
    x0_ *= factor;
    x1_ *= factor;
    x2_ *= factor;
    Row own0, own1, own2, sums;
    load_rows(own_, own0, own1, own2);
    sum_magnitudes(x0_ * own0, x1_ * own1, x2_ * own2, sums);
    return std::isfinite(sums[0] + sums[1] + sums[2]) ? std::max({sums[0], sums[1], sums[2]}) : 0;
  }

  // factors[n] = inverse blocks[n], for `count` blocks.
  void store_products(const double* blocks, Index count, float* factors) const {
    for (Index n = 0; n < count; ++n, blocks += 9, factors += 9) {
      store(x0_ * blocks[0] + x1_ * blocks[3] + x2_ * blocks[6],
            x0_ * blocks[1] + x1_ * blocks[4] + x2_ * blocks[7],
            x0_ * blocks[2] + x1_ * blocks[5] + x2_ * blocks[8], factors);
    }
  }
  void store_inverse(double scale, float* to) const {
    store(x0_ * scale, x1_ * scale, x2_ * scale, to);
  }
  // Widens the range to hold the 1-norm of each row of the inverse.
  void widen(double& smallest, double& largest) const {
    Row sums;
    sum_magnitudes(x0_, x1_, x2_, sums);
    smallest = std::min({smallest, sums[0], sums[1], sums[2]});
    largest = std::max({largest, sums[0], sums[1], sums[2]});
  }

 private:
  using Row = Quad<double>;  // its last lane means nothing

  static void load_rows(const double* block, Row& r0, Row& r1, Row& r2) {
    load_lanes(block, r0);
    load_lanes(block + 3, r1);
    Row last;
    load_lanes(block + 5, last);
    pick_lanes<1, 2, 3, 3>(last, last, r2);
  }
  static void cross(const Row& a, const Row& b, Row& product) {
    Row a1, a2, b1, b2;
    pick_lanes<1, 2, 0, 0>(a, a, a1);
    pick_lanes<2, 0, 1, 1>(a, a, a2);
    pick_lanes<1, 2, 0, 0>(b, b, b1);
    pick_lanes<2, 0, 1, 1>(b, b, b2);
    product = a1 * b2 - a2 * b1;
  }
  static void sum_magnitudes(const Row& a, const Row& b, const Row& c, Row& sums) {
    using Bits = Quad<std::int64_t>;
    sums = Row(Bits(a) & INT64_MAX) + Row(Bits(b) & INT64_MAX) + Row(Bits(c) & INT64_MAX);
  }
  static void store(const Row& c0, const Row& c1, const Row& c2, float* block) {
    store_lanes<4>(__builtin_convertvector(c0, Quad<float>), block);
    store_lanes<4>(__builtin_convertvector(c1, Quad<float>), block + 3);
    store_lanes<3>(__builtin_convertvector(c2, Quad<float>), block + 6);
  }

  const double* own_;
  Row p0_, p1_, p2_;                 // the pivot's rows
  Row x0_ = {}, x1_ = {}, x2_ = {};  // its inverse's columns
};

}  // namespace caprock
