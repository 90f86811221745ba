// A prolongation or restriction in the cycle's precision.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

template <class Real>
class TransferOperator {
 public:
  TransferOperator() = default;
  explicit TransferOperator(const Matrix& m)
      : pattern_(m.pattern()), value_(m.entries()), ghosts_(m.halo().size()) {
    std::copy_n(m.value(), m.entries(), value_.data());
  }
  double entries() const { return static_cast<double>(value_.size()); }

  template <bool kAdd>
  void apply(const Real* x, Real* y) const {
    const Pattern& p = *pattern_;
    const Index owned = p.columns.size();
    p.halo.start(x, ghosts_.data());
    parallel_for(p.rows.size(), [&](Range part) {
      for_interior_runs(p, part, [&](Range run) {
        for (Index i = run.begin; i < run.end; ++i) {
          Real sum = kAdd ? y[i] : 0;
          for (Index k = p.start[i]; k < p.start[i + 1]; ++k) sum += value_[k] * x[p.column[k]];
          y[i] = sum;
        }
      });
    });
    p.halo.finish();
    for (const Index i : p.boundary_rows) {
      Real sum = kAdd ? y[i] : 0;
      for (Index k = p.start[i]; k < p.start[i + 1]; ++k) {
        sum += value_[k] * (p.column[k] < owned ? x[p.column[k]] : ghosts_[p.column[k] - owned]);
      }
      y[i] = sum;
    }
  }

 private:
  std::shared_ptr<const Pattern> pattern_;
  Array<Real> value_;
  mutable Array<Real> ghosts_;
};

}  // namespace caprock
