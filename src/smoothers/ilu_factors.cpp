// Row i of the factorisation (Saad, Iterative Methods for Sparse Linear Systems, 10.3), in double:
//   w = row i of A;   for k < i in order: w -= w_k U_k, on the pattern;
//   D_i = w_i;   L_ik = D_i^-1 w_k;   U_ij = D_i^-1 w_j.
#include "smoothers/ilu_factors.hpp"

#include "linalg/block_inverse.hpp"

namespace caprock {
namespace {

// The amplification at which a pivot is mostly the rounding error of the stored U.
template <class Real>
constexpr double kLostPivot = std::is_same_v<Real, float> ? 5e5 : kSingularAmplification;

template <class BlockSize, class Real>
void subtract_product(BlockSize b, const double* __restrict x, const Real* __restrict y,
                      double* __restrict target) {
  for (int r = 0; r < b; ++r) {
    for (int c = 0; c < b; ++c) {
      double sum = target[r * b + c];
      for (int k = 0; k < b; ++k) sum -= x[r * b + k] * y[k * b + c];
      target[r * b + c] = sum;
    }
  }
}

template <class BlockSize, class Real>
void store_products(BlockSize b, const double* __restrict x, const double* __restrict blocks,
                    Index count, Real* __restrict out) {
  for (Index n = 0; n < count; ++n, blocks += b * b, out += b * b) {
    for (int r = 0; r < b; ++r) {
      for (int c = 0; c < b; ++c) {
        double sum = x[r * b] * blocks[c];
        for (int k = 1; k < b; ++k) sum += x[r * b + k] * blocks[k * b + c];
        out[r * b + c] = static_cast<Real>(sum);
      }
    }
  }
}

// Whether a pivot is zero to rounding beside the other entries of its row.
bool vanishes(const double* inverse, int b, Subdomain::Row row) {
  constexpr double kBeyondAnyUnits = 1e17;
  for (Index k = 0; k < row.length; ++k) {
    if (amplification(inverse, row.value + Size(k) * b * b, b) > kBeyondAnyUnits) return true;
  }
  return false;
}

// Inverts `pivot`, or else the matrix's own diagonal block, mended if need be.
template <class Real, class BlockSize>
void invert_pivot(BlockSize b, const double* pivot, const double* own, Subdomain::Row row,
                  bool symmetric, double* inverse, Pivots& found) {
  bool sound = block_inverse(pivot, b, inverse);
  const double growth = sound ? amplification(inverse, own, b) : HUGE_VAL;
  sound = growth < kLostPivot<Real>;
  // A pivot far above its diagonal entry follows a tiny one, and cancels in the solve.
  if (!sound || (growth > 0 && growth * kLostPivot<Real> < 1)) found.inexact = true;
  if (sound && symmetric) {
    double trace = 0;
    for (int e = 0; e < b * b; ++e) trace += inverse[e] * own[e];
    sound = trace >= 0;
    // A slightly negative pivot is the zero one of a singular matrix.
    if (!sound && growth < 1e3) found.indefinite = true;
  }
  if (std::is_same_v<Real, double> && sound) sound = !vanishes(inverse, b, row);
  if (!sound) mended_inverse(own, b, row.value, row.length, inverse);
}

}  // namespace

template <class Real>
IluFactors<Real>::IluFactors(const IluPattern& pattern, int block_size)
    : pattern_(pattern),
      block_size_(block_size),
      lower_(pattern.lower.column.size() * block_size * block_size),
      inverse_(pattern.order.row.size() * block_size * block_size),
      upper_(pattern.upper.column.size() * block_size * block_size),
      work_(pattern.order.row.size() * block_size) {}

// slot[t] is the place of step t in the working row, or 0, a place for what is dropped.
template <class Real>
template <class BlockSize>
Pivots IluFactors<Real>::factorise_steps(const Subdomain& rows, BlockSize b, Range steps,
                                         Settings settings, Index* slot) {
  constexpr int kRoom = kRoomFor<BlockSize> * kRoomFor<BlockSize>;
  const Size area = Size(b) * b;
  const Index* step = pattern_.order.step.data();
  const Index* lower_start = pattern_.lower.start.data();
  const Index* upper_start = pattern_.upper.start.data();
  const Index* upper_column = pattern_.upper.column.data();
  Real* upper = upper_.data();
  Array<double> working;
  Pivots found;
  for (Index s = steps.begin; s < steps.end; ++s) {
    const Index* below = pattern_.lower.column.data() + lower_start[s];
    const Index* above = upper_column + upper_start[s];
    const Index below_count = lower_start[s + 1] - lower_start[s];
    const Index above_count = upper_start[s + 1] - upper_start[s];
    const Index middle = below_count + 1;
    working.resize((Size(middle) + above_count + 1) * area);
    double* w = working.data();
    double* pivot = w + middle * area;
    for (Index n = 0; n < below_count; ++n) slot[below[n]] = n + 1;
    for (Index n = 0; n < above_count; ++n) slot[above[n]] = middle + n + 1;
    slot[s] = middle;
    if (pattern_.has_fill) working.fill(0);
    for (Size e = 0; e < area; ++e) w[e] = pivot[e] = 0;

    const Subdomain::Row row = rows[pattern_.order.row[s]];
    for (Index k = 0; k < row.length; ++k) {
      prefetch_ahead(row.value + k * area);
      std::memcpy(w + slot[step[row.column[k]]] * area, row.value + k * area, area * sizeof *w);
    }
    double own[kRoom];
    for (Size e = 0; e < area; ++e) own[e] = pivot[e] *= settings.raise;

    for (Index n = 0; n < below_count; ++n) {
      const Index t = below[n];
      for (Size u = upper_start[t], end = upper_start[t + 1]; u < end; ++u) {
        const Index target = slot[upper_column[u]];
        if (target == 0) continue;
        subtract_product(b, w + (n + 1) * area, upper + u * area, w + target * area);
      }
      slot[t] = 0;
    }
    for (Index n = 0; n < above_count; ++n) slot[above[n]] = 0;
    slot[s] = 0;

    double inverse[kRoom];
    invert_pivot<Real>(b, pivot, own, row, settings.symmetric, inverse, found);
    store_products(b, inverse, pivot + area, above_count, upper + upper_start[s] * area);
    store_products(b, inverse, w + area, below_count, lower_.data() + lower_start[s] * area);
    for (int r = 0; r < b; ++r) {
      double size = 0;
      for (int c = 0; c < b; ++c) {
        size += std::abs(inverse[r * b + c]);
        inverse_[s * area + r * b + c] = static_cast<Real>(inverse[r * b + c] * settings.scale);
      }
      found.smallest = std::min(found.smallest, size);
      found.largest = std::max(found.largest, size);
    }
  }
  return found;
}

template <class Real>
Pivots IluFactors<Real>::factorise(const Subdomain& rows, double scale, bool symmetric) {
  std::vector<Array<Index>> slots;
  for (double shift = 0;; shift = std::max(0.02, 4 * shift)) {
    Pivots all;
    for (const std::vector<Range>& phase : pattern_.order.phases) {
      slots.resize(std::max(slots.size(), phase.size()));
      std::vector<Pivots> found(phase.size());
      for_each_part(static_cast<int>(phase.size()), [&](int part) {
        if (slots[part].empty()) slots[part] = Array<Index>(Size(rows.size()) + 1, 0);
        found[part] = with_block_size(block_size_, [&](auto b) {
          return factorise_steps(rows, b, phase[part], {scale, 1 + shift, symmetric},
                                 slots[part].data());
        });
      });
      for (const Pivots& some : found) {
        all = {std::min(all.smallest, some.smallest), std::max(all.largest, some.largest),
               all.inexact || some.inexact, all.indefinite || some.indefinite};
      }
    }
    if (!all.indefinite || shift > 1) return all;
  }
}

template class IluFactors<float>;
template class IluFactors<double>;

}  // namespace caprock
