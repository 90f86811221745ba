// Row i of the factorisation (Saad, Iterative Methods for Sparse Linear Systems, 10.3), in double:
//   w = row i of A;   for k < i in order: w -= w_k U_k, on the pattern;
//   D_i = w_i;   L_ik = D_i^-1 w_k;   U_ij = D_i^-1 w_j.
#include "smoothers/ilu_factors.hpp"

#include "linalg/block_inverse.hpp"
#include "smoothers/block_products.hpp"
#include "smoothers/pivot_of_three.hpp"

namespace caprock {
namespace {

// The condition estimate at which a pivot is mostly the rounding error of the stored U.
template <class Real>
constexpr double kLargestCondition = std::is_same_v<Real, float> ? 5e5 : kSingularCondition;

// Whether a pivot is zero to rounding beside the other entries of its row.
[[gnu::noinline]] bool is_negligible_pivot(const double* inverse, int b, Subdomain::Row row) {
  constexpr double kBeyondAnyUnits = 1e17;
  for (Index k = 0; k < row.length; ++k) {
    if (condition_estimate(inverse, row.value + Size(k) * b * b, b) > kBeyondAnyUnits) return true;
  }
  return false;
}

// Inverts `pivot`, or else the matrix's own diagonal block, regularised if need be.
template <class Real, class BlockSize>
void invert_pivot(BlockSize b, const double* pivot, const double* own, Subdomain::Row row,
                  bool symmetric, double* inverse, PivotStatistics& found) {
  bool usable = block_inverse(pivot, b, inverse);
  const double growth = usable ? condition_estimate(inverse, own, b) : HUGE_VAL;
  usable = growth < kLargestCondition<Real>;
  // A pivot far above its diagonal entry follows a tiny one, and cancels in the solve.
  if (!usable || (growth > 0 && growth * kLargestCondition<Real> < 1)) found.inexact = true;
  if (usable && symmetric) {
    double trace = 0;
    for (int e = 0; e < b * b; ++e) trace += inverse[e] * own[e];
    usable = trace >= 0;
    // A slightly negative pivot is the zero one of a singular matrix.
    if (!usable && growth < 1e3) found.indefinite = true;
  }
  if (std::is_same_v<Real, double> && usable) usable = !is_negligible_pivot(inverse, b, row);
  if (!usable) regularised_inverse(own, b, row.value, row.length, inverse);
}

// For each step, whether its row is that of the step before, with every column one step further.
Array<bool> repeating_steps(const Subdomain& rows, const EliminationOrder& order, Range steps) {
  Array<bool> repeats(steps.end, false);
  const Index* step = order.step.data();
  const Index outside = order.size();
  for (Index s = steps.begin + 1; s < steps.end; ++s) {
    const Subdomain::Row last = rows[order.row[s - 1]];
    const Subdomain::Row row = rows[order.row[s]];
    bool all = row.length == last.length;
    for (Index k = 0; all && k < row.length; ++k) {
      all = step[row.column[k]] == step[last.column[k]] + 1 && step[row.column[k]] < outside;
    }
    repeats[s] = all;
  }
  return repeats;
}

template <class Real>
Array<Real> blocks_with_slack(Size count, int b) {
  Array<Real> values(count * b * b + kQuadSlack);
  std::fill(values.end() - kQuadSlack, values.end(), Real{0});
  return values;
}

}  // namespace

template <class Real>
IluFactors<Real>::IluFactors(const IluPattern& pattern, int block_size)
    : pattern_(pattern),
      block_size_(block_size),
      lower_(blocks_with_slack<Real>(pattern.lower.column.size(), block_size)),
      inverse_(blocks_with_slack<Real>(pattern.order.row.size(), block_size)),
      upper_(blocks_with_slack<Real>(pattern.upper.column.size(), block_size)),
      work_(pattern.order.row.size() * stride(block_size)),
      pivot_only_(pattern.order.row.size(), false),
      mirror_(pattern.lower.column.size()) {}

// Leaves the blocks of row s in `working`, in the order of their steps, and A's diagonal block in
// `own`. slot[t] is the place of step t there, from 1; what is dropped goes to place 0.
template <class Real>
template <class BlockSize>
void IluFactors<Real>::eliminate(BlockSize b, Index s, Subdomain::Row row, Index* slot,
                                 double* working, double* own) {
  const Size area = Size(b) * b;
  const Index* step = pattern_.order.step.data();
  const Index* upper_start = pattern_.upper.start.data();
  const Index* upper_column = pattern_.upper.column.data();
  const Index first = pattern_.lower.start[s];
  const Index* below = pattern_.lower.column.data() + first;
  const Index* above = upper_column + upper_start[s];
  const Index below_count = pattern_.lower.start[s + 1] - first;
  const Index above_count = upper_start[s + 1] - upper_start[s];
  const Index middle = below_count + 1;
  const Index length = middle + above_count;
  for (Index n = 0; n < below_count; ++n) slot[below[n]] = n + 1;
  for (Index n = 0; n < above_count; ++n) slot[above[n]] = middle + n + 1;
  slot[s] = middle;
  if (pattern_.has_fill) std::fill_n(working, (length + 1) * area, 0.0);
  for (Size e = 0; e < area; ++e) working[middle * area + e] = 0;

  Index in_order = 0;
  for (Index k = 0; k < row.length; ++k) {
    const Index place = slot[step[row.column[k]]];
    std::memcpy(working + place * area, row.value + k * area, area * sizeof *working);
    in_order += place == k + 1;
  }
  std::memcpy(own, working + middle * area, area * sizeof *own);

  bool pivot_only = in_order == length;
  Index mirrors = 0;
  for (Index n = 0; n < below_count; ++n) {
    const Index t = below[n];
    Size mirror = 0;
    for (Size u = upper_start[t], end = upper_start[t + 1]; u < end; ++u) {
      const Index target = slot[upper_column[u]];
      if (target == 0) continue;
      subtract_product(b, working + (n + 1) * area, upper_.data() + u * area,
                       working + target * area);
      mirror = u - upper_start[t];
      pivot_only &= target == middle && mirror <= UINT8_MAX;
      ++mirrors;
    }
    mirror_[first + n] = static_cast<std::uint8_t>(mirror);
    slot[t] = 0;
  }
  pivot_only_[s] = pivot_only && mirrors == below_count;
  for (Index n = 0; n < above_count; ++n) slot[above[n]] = 0;
  slot[s] = 0;
}

// Step s changes only its pivot. So do the next ones, while they and all that they subtract repeat.
template <class Real>
void IluFactors<Real>::inherit_pivot_only(Index s, Index end, const Array<bool>& repeats) {
  const Index* start = pattern_.lower.start.data();
  const Index* column = pattern_.lower.column.data();
  const Index count = start[s + 1] - start[s];
  for (++s; s < end && repeats[s]; ++s) {
    if (!std::all_of(column + start[s], column + start[s + 1], [&](Index t) { return repeats[t]; }))
      return;
    pivot_only_[s] = true;
    for (Index k = start[s]; k < start[s + 1]; ++k) mirror_[k] = mirror_[k - count];
  }
}

// Goes on while scalar rows change only their pivots, and those are sound. Returns the first step
// that it has left. Each pivot waits for the last, so that one stays in a register.
template <class Real>
Index IluFactors<Real>::factorise_usual_steps(const Subdomain& rows, Range steps, Settings settings,
                                              PivotStatistics& found) {
  const Index* lower_start = pattern_.lower.start.data();
  const Index* lower_column = pattern_.lower.column.data();
  const Index* upper_start = pattern_.upper.start.data();
  Real* lower = lower_.data();
  Real* upper = upper_.data();
  double smallest = found.smallest;
  double largest = found.largest;
  double last_inverse = 0;
  double last_above = 0;  // the last row's first entry of U, before its division
  Index s = steps.begin;
  for (; s < steps.end && pivot_only_[s]; ++s) {
    const Index first = lower_start[s];
    const Index below_count = lower_start[s + 1] - first;
    const Index above_count = upper_start[s + 1] - upper_start[s];
    const Subdomain::Row row = rows[pattern_.order.row[s]];
    prefetch_ahead(row.value, 2048);
    const double* above = row.value + below_count + 1;
    const double own = row.value[below_count];
    const bool follows =
        s > steps.begin && below_count > 0 && lower_column[first + below_count - 1] == s - 1;
    double pivot = own + settings.shift * own;
    for (Index n = 0; n < below_count - follows; ++n) {
      pivot -= row.value[n] * upper[upper_start[lower_column[first + n]] + mirror_[first + n]];
    }
    if (follows) pivot -= row.value[below_count - 1] * last_above * last_inverse;
    const double inverse = 1 / pivot;
    const double growth = inverse * own;
    if (!(growth < kLargestCondition<Real> && growth * kLargestCondition<Real> >= 1)) break;
    if (std::is_same_v<Real, double> && is_negligible_pivot(&inverse, 1, row)) break;
    for (Index n = 0; n < below_count; ++n)
      lower[first + n] = static_cast<Real>(inverse * row.value[n]);
    for (Index n = 0; n < above_count; ++n)
      upper[upper_start[s] + n] = static_cast<Real>(inverse * above[n]);
    inverse_[s] = static_cast<Real>(inverse * settings.scale);
    smallest = std::min(smallest, std::abs(inverse));
    largest = std::max(largest, std::abs(inverse));
    last_inverse = inverse;
    last_above = above_count > 0 ? above[0] : 0;
  }
  found.smallest = smallest;
  found.largest = largest;
  return s;
}

template <class Real>
template <class BlockSize>
PivotStatistics IluFactors<Real>::factorise_steps(const Subdomain& rows, BlockSize b, Range steps,
                                                  Settings settings, Index* slot) {
  constexpr int kRoom = kRoomFor<BlockSize> * kRoomFor<BlockSize>;
  const Size area = Size(b) * b;
  const Index* lower_start = pattern_.lower.start.data();
  const Index* lower_column = pattern_.lower.column.data();
  const Index* upper_start = pattern_.upper.start.data();
  Real* upper = upper_.data();
  Array<double> working;
  Array<bool> repeats;
  if (!factorised_ && !pattern_.has_fill) repeats = repeating_steps(rows, pattern_.order, steps);
  PivotStatistics found;
  for (Index s = steps.begin; s < steps.end; ++s) {
    if (b == 1 && pivot_only_[s]) {
      s = factorise_usual_steps(rows, {s, steps.end}, settings, found);
      if (s == steps.end) break;
    }
    const Index first = lower_start[s];
    const Index below_count = lower_start[s + 1] - first;
    const Index above_count = upper_start[s + 1] - upper_start[s];
    const Subdomain::Row row = rows[pattern_.order.row[s]];
    for (Size line = 0; line < std::min<Size>(7 * area, 128); line += 8)
      prefetch_ahead(row.value + line, 2048);
    const double* blocks = row.value;
    if constexpr (kRoom == 9 && std::is_same_v<Real, float>) {
      if (pivot_only_[s] && !settings.symmetric) {
        PivotOfThree pivot(blocks + below_count * area);
        for (Index n = 0; n < below_count; ++n) {
          const Index u = upper_start[lower_column[first + n]] + mirror_[first + n];
          pivot.subtract_product(blocks + n * area, upper + u * area);
        }
        const double growth = pivot.invert();
        if (growth < kLargestCondition<Real> && growth * kLargestCondition<Real> >= 1) {
          pivot.store_products(blocks + (below_count + 1) * area, above_count,
                               upper + upper_start[s] * area);
          pivot.store_products(blocks, below_count, lower_.data() + first * area);
          pivot.store_inverse(settings.scale, inverse_.data() + s * area);
          pivot.widen(found.smallest, found.largest);
          continue;
        }
      }
    }
    double own[kRoom];
    double pivot[kRoom];
    if (pivot_only_[s]) {
      for (Size e = 0; e < area; ++e) pivot[e] = own[e] = blocks[below_count * area + e];
      for (Index n = 0; n < below_count; ++n) {
        const Index u = upper_start[lower_column[first + n]] + mirror_[first + n];
        subtract_product(b, blocks + n * area, upper + u * area, pivot);
      }
    } else {
      const Size room = (Size(below_count) + above_count + 2) * area;
      if (room > working.size()) working = Array<double>(2 * room);
      eliminate(b, s, row, slot, working.data(), own);
      if (pivot_only_[s] && !repeats.empty()) inherit_pivot_only(s, steps.end, repeats);
      blocks = working.data() + area;
      for (Size e = 0; e < area; ++e) pivot[e] = blocks[below_count * area + e];
    }
    for (Size e = 0; settings.shift > 0 && e < area; ++e) pivot[e] += settings.shift * own[e];

    double inverse[kRoom];
    invert_pivot<Real>(b, pivot, own, row, settings.symmetric, inverse, found);
    store_products(b, inverse, blocks + (below_count + 1) * area, above_count,
                   upper + upper_start[s] * area);
    store_products(b, inverse, blocks, below_count, lower_.data() + first * area);
    for (int r = 0; r < b; ++r) {
      double size = 0;
      for (int c = 0; c < b; ++c) {
        size += std::abs(inverse[r * b + c]);
        inverse_[s * area + c * b + r] = static_cast<Real>(inverse[r * b + c] * settings.scale);
      }
      found.smallest = std::min(found.smallest, size);
      found.largest = std::max(found.largest, size);
    }
  }
  return found;
}

template <class Real>
PivotStatistics IluFactors<Real>::factorise(const Subdomain& rows, double scale, bool symmetric) {
  std::vector<Array<Index>> slots;
  for (double shift = 0;; shift = std::max(0.02, 4 * shift)) {
    PivotStatistics all;
    for (const std::vector<Range>& phase : pattern_.order.phases) {
      slots.resize(std::max(slots.size(), phase.size()));
      std::vector<PivotStatistics> found(phase.size());
      for_each_part(static_cast<int>(phase.size()), [&](int part) {
        if (slots[part].empty()) slots[part] = Array<Index>(Size(rows.size()) + 1, 0);
        found[part] = with_block_size(block_size_, [&](auto b) {
          const auto kernel = [&] {
            return factorise_steps(rows, b, phase[part], {scale, shift, symmetric},
                                   slots[part].data());
          };
          if constexpr (std::is_same_v<Real, float> && kFitsQuad<decltype(b)>) {
            return vectorised(kernel);
          } else {
            return kernel();
          }
        });
      });
      for (const PivotStatistics& some : found) {
        all = {std::min(all.smallest, some.smallest), std::max(all.largest, some.largest),
               all.inexact || some.inexact, all.indefinite || some.indefinite};
      }
    }
    factorised_ = true;
    if (all.indefinite && shift <= 1) continue;
    if (block_size_ == 1) slice(rows);
    return all;
  }
}

template <class Real>
void IluFactors<Real>::slice(const Subdomain& rows) {
  if (pattern_.order.phases.empty()) return;
  const std::vector<Range>& ranges = pattern_.order.phases[0];
  const auto consecutive = [&, row = pattern_.order.row.data()](Index s) {
    bool all = row[s] + Sliced::kWidth <= rows.owned();
    for (int lane = 1; lane < Sliced::kWidth; ++lane) all &= row[s + lane] == row[s] + lane;
    return all;
  };
  sliced_.resize(ranges.size());
  for_each_part(static_cast<int>(ranges.size()), [&](int part) {
    const auto fill = [&](std::optional<Sliced>& slices, const Triangle& triangle,
                          typename Sliced::Shape shape, const Array<Real>& values) {
      if (!slices) {
        slices.emplace(triangle.start.data(), triangle.column.data(), ranges[part], ranges[part],
                       shape, consecutive);
      }
      slices->take_values(values.data(), 1);
    };
    fill(sliced_[part].lower, pattern_.lower, Sliced::Shape::lower, lower_);
    fill(sliced_[part].upper, pattern_.upper, Sliced::Shape::upper, upper_);
  });
}

template class IluFactors<float>;
template class IluFactors<double>;

}  // namespace caprock
