#include "input/value_plan.hpp"

#include <limits>

#include "base/assert.hpp"

namespace caprock {
namespace {

constexpr Size kRun = 2048;

// to[e] = from[e], or its sum with that, over one block.
template <bool kAdd, class Real>
void put_block(const Real* from, Size b, bool transposed, double* to) {
  const Size row_step = transposed ? 1 : b;
  const Size column_step = transposed ? b : 1;
  for (Size r = 0; r < b; ++r) {
    for (Size c = 0; c < b; ++c, ++to)
      *to = (kAdd ? *to : 0) + from[r * row_step + c * column_step];
  }
}

template <class Real>
void copy_values(const ValuePlan& plan, const Real* values, Matrix& a) {
  const Size b = a.block_size();
  const Size area = b * b;
  const bool transposed = plan.by_columns && b > 1;
  double* to = a.value();
  parallel_for(a.entries(), [&](Range range) {
    if (!transposed) {
      std::copy_n(values + range.begin * area, range.size() * area, to + range.begin * area);
      return;
    }
    for (Index k = range.begin; k < range.end; ++k) {
      put_block<false>(values + k * area, b, true, to + k * area);
    }
  });
  parallel_for(static_cast<Index>(plan.moves.size()), [&](Range range) {
    for (Index n = range.begin; n < range.end; ++n) {
      const ValuePlan::Move move = plan.moves[n];
      put_block<false>(values + move.from * area, b, transposed, to + move.to * area);
    }
  });
}

Array<double> exchange_exports(const ValuePlan& plan, Reals values, Size b) {
  if (!plan.route) return {};
  Array<double> packed(plan.exports.size() * b * b);
  values.visit([&](const auto* typed) {
    double* to = packed.data();
    for (const ValuePlan::Export& entry : plan.exports) {
      put_block<false>(typed + entry.from * b * b, b, plan.by_columns != entry.mirrored, to);
      to += b * b;
    }
  });
  return plan.route->send(packed.data(), static_cast<int>(b * b));
}

}  // namespace

Scatter::Scatter(Array<Index> target)
    : target_(std::move(target)), span_((target_.size() + kRun - 1) / kRun) {
  for (Size run = 0; run < span_.size(); ++run) {
    Range span{std::numeric_limits<Index>::max(), 0};
    for (Size k = run * kRun, end = std::min(k + kRun, target_.size()); k < end; ++k) {
      if (target_[k] < 0) continue;
      span = {std::min(span.begin, target_[k]), std::max(span.end, target_[k] + 1)};
    }
    span_[run] = span;
  }
}

void Scatter::add(Reals values, bool transposed, Matrix& a) const {
  if (target_.empty()) return;
  const Size b = a.block_size();
  double* to = a.value();
  parallel_for(a.entries(), [&](Range share) {
    values.visit([&](const auto* typed) {
      for (Size run = 0; run < span_.size(); ++run) {
        if (span_[run].end <= share.begin || span_[run].begin >= share.end) continue;
        for (Size k = run * kRun, end = std::min(k + kRun, target_.size()); k < end; ++k) {
          if (!share.contains(target_[k])) continue;
          if (b == 1) {
            to[target_[k]] += typed[k];
          } else {
            put_block<true>(typed + k * b * b, b, transposed, to + target_[k] * b * b);
          }
        }
      }
    });
  });
}

Index ValuePlan::entry_of(Size host_entry) const {
  if (!copies) return own[host_entry];
  const auto k = static_cast<Index>(host_entry);
  const Move* move = std::partition_point(moves.begin(), moves.end(),
                                          [k](const Move& other) { return other.from < k; });
  return move != moves.end() && move->from == k ? move->to : k;
}

void ValuePlan::fill(Reals values, Matrix& a) const {
  const Size area = Size(a.block_size()) * a.block_size();
  CAPROCK_ASSERT(!copies || host_entries == a.entries());
  const Array<double> imports = exchange_exports(*this, values, a.block_size());
  a.comm().checkpoint();
  if (copies) return values.visit([&](const auto* typed) { copy_values(*this, typed, a); });
  parallel_for(a.entries(), [&](Range range) {
    std::fill_n(a.value() + range.begin * area, range.size() * area, 0.0);
  });
  own.add(values, by_columns, a);
  mirrored.add(values, !by_columns, a);
  imported.add(imports.data(), false, a);
}

}  // namespace caprock
