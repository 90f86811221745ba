// The pattern of block ILUT (Saad 1994): a trial elimination that drops small fill, and keeps only
// the largest of the rest. Each block row is first divided by its diagonal block, and each kind of
// unknown by its typical size, so that "small" does not depend on units.
#include <functional>
#include <queue>

#include "linalg/block_inverse.hpp"
#include "smoothers/ilu_pattern.hpp"

namespace caprock {
namespace {

// c += factor * a b
void add_product(double factor, const double* a, const double* b, int n, double* c) {
  for (int r = 0; r < n; ++r) {
    for (int k = 0; k < n; ++k) {
      const double entry = factor * a[r * n + k];
      for (int j = 0; j < n; ++j) c[r * n + j] += entry * b[k * n + j];
    }
  }
}

class ThresholdElimination {
 public:
  ThresholdElimination(const Subdomain& rows, double drop, Index most_fill, IluPattern& pattern)
      : rows_(rows),
        b_(rows.block_size()),
        area_(Size(b_) * b_),
        drop_(drop),
        most_fill_(most_fill),
        pattern_(pattern),
        slot_(rows.size(), -1),
        inverse_(area_),
        unit_(b_, 0.0) {
    measure_units();
    for (Index s = 0; s < rows.size(); ++s) {
      load(s);
      eliminate(s);
      store(s);
    }
  }

 private:
  double* block(Index slot) { return &values_[slot * area_]; }

  void invert_diagonal(Index i) {
    const Subdomain::Row row = rows_[i];
    const Index k =
        static_cast<Index>(std::find(row.column, row.column + row.length, i) - row.column);
    const Array<double> zero(k == row.length ? area_ : 0, 0.0);
    invert_or_regularise(k == row.length ? zero.data() : row.value + k * area_, b_, row.value,
                         row.length, inverse_.data());
  }

  // The geometric mean of what the equations can change each kind of unknown by.
  void measure_units() {
    for (Index i = 0; b_ > 1 && i < rows_.size(); ++i) {
      invert_diagonal(i);
      for (int r = 0; r < b_; ++r) {
        double sum = 0;
        for (int c = 0; c < b_; ++c) sum += std::abs(inverse_[r * b_ + c]);
        unit_[r] += std::log(sum) / rows_.size();
      }
    }
    for (double& unit : unit_) unit = std::exp(unit);
  }

  double size_of(Index slot) {
    double largest = 0;
    for (int r = 0; r < b_; ++r) {
      for (int c = 0; c < b_; ++c) {
        largest = std::max(largest, std::abs(block(slot)[r * b_ + c]) * unit_[c] / unit_[r]);
      }
    }
    return largest;
  }

  Index slot_for(Index t, Index s) {
    if (slot_[t] >= 0) return slot_[t];
    if (t < s) to_eliminate_.push(t);
    columns_.push_back(t);
    values_.resize(values_.size() + area_, 0.0);
    return slot_[t] = static_cast<Index>(columns_.size()) - 1;
  }

  void load(Index s) {
    const Index i = pattern_.order.row[s];
    const Subdomain::Row row = rows_[i];
    invert_diagonal(i);
    slot_for(s, s);
    for (Index k = 0; k < row.length; ++k) {
      const Index t = pattern_.order.step[row.column[k]];
      if (t == rows_.size()) continue;
      add_product(1, inverse_.data(), row.value + k * area_, b_, block(slot_for(t, s)));
    }
    own_ = static_cast<Index>(columns_.size());
  }

  void eliminate(Index s) {
    const Triangle& upper = pattern_.upper;
    while (!to_eliminate_.empty()) {
      const Index t = to_eliminate_.top();
      to_eliminate_.pop();
      if (slot_[t] >= own_ && size_of(slot_[t]) < drop_) continue;
      for (Index u = upper.start[t]; u < upper.start[t + 1]; ++u) {
        const Index target = slot_for(upper.column[u], s);
        add_product(-1, block(slot_[t]), &upper_values_[u * area_], b_, block(target));
      }
    }
  }

  void keep(Range steps, Triangle& triangle) {
    fill_.clear();
    for (Index slot = 0; slot < static_cast<Index>(columns_.size()); ++slot) {
      if (!steps.contains(columns_[slot])) continue;
      if (slot < own_) {
        triangle.column.push_back(columns_[slot]);
      } else if (const double size = size_of(slot); size >= drop_) {
        fill_.emplace_back(-size, columns_[slot]);
      }
    }
    std::sort(fill_.begin(), fill_.end());
    fill_.resize(std::min<Size>(fill_.size(), most_fill_));
    for (const auto& entry : fill_) triangle.column.push_back(entry.second);
    std::sort(triangle.column.begin() + triangle.start.back(), triangle.column.end());
    triangle.end_row();
  }

  void store(Index s) {
    const Triangle& upper = pattern_.upper;
    keep({0, s}, pattern_.lower);
    keep({s + 1, rows_.size()}, pattern_.upper);
    invert_or_regularise(block(0), b_, block(0), static_cast<Index>(columns_.size()),
                         inverse_.data());
    upper_values_.resize(upper.column.size() * area_, 0.0);
    for (Index u = upper.start[s]; u < upper.start[s + 1]; ++u) {
      add_product(1, inverse_.data(), block(slot_[upper.column[u]]), b_, &upper_values_[u * area_]);
    }
    for (const Index t : columns_) slot_[t] = -1;
    columns_.clear();
    values_.clear();
  }

  const Subdomain& rows_;
  int b_;
  Size area_;
  double drop_;
  Index most_fill_;
  IluPattern& pattern_;
  Array<Index> slot_;  // of each step in the working row
  Array<double> inverse_, unit_;
  std::vector<double> upper_values_;

  // The working row: the diagonal, the matrix's other entries up to slot own_, then fill.
  std::vector<Index> columns_;
  std::vector<double> values_;
  Index own_ = 0;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> to_eliminate_;
  std::vector<std::pair<double, Index>> fill_;
};

}  // namespace

IluPattern threshold_pattern(const Subdomain& rows, Array<Index> order, double drop,
                             Index most_fill) {
  IluPattern pattern{{rows, std::move(order), kPhasesWithFill}, {}, {}, true};
  const ThresholdElimination trial(rows, drop, most_fill, pattern);
  return pattern;
}

}  // namespace caprock
