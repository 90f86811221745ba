// A copy of the scalar matrix scale * A in the cycle's precision, for a smoother's residuals.
#pragma once

#include "linalg/chunks.hpp"
#include "linalg/matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

template <class Real>
class ScaledMatrix {
 public:
  explicit ScaledMatrix(const Matrix& a)
      : pattern_(a.pattern()), values_(a.entries()), ghosts_(a.halo().size()) {}

  void take_values(const Matrix& a, double scale) {
    for_each_index(a.entries(), [scale, from = a.value(), to = values_.data()](Index k) {
      to[k] = static_cast<Real>(from[k] * scale);
    });
  }

  // r = b - scale A x. Collective.
  void residual(const Real* b, const Real* x, Real* r) const {
    const Index owned = pattern_->rows.size();
    const Index* start = pattern_->start.data();
    const Index* column = pattern_->column.data();
    const Real* value = values_.data();
    const auto row_residual = [=](Index i, const auto& x_of) {
      Real sum = b[i];
      for (Size k = start[i], end = start[i + 1]; k < end; ++k) sum -= value[k] * x_of(column[k]);
      r[i] = sum;
    };
    pattern_->halo.start(x, ghosts_.data());
    parallel_for(owned, [&](Range part) {
      for_interior_runs(*pattern_, part, [&](Range run) {
        vectorised([=] {
          for (Index i = run.begin; i < run.end; ++i) {
            prefetch_ahead(value + start[i]);
            prefetch_ahead(column + start[i]);
            row_residual(i, [x](Index j) { return x[j]; });
          }
        });
      });
    });
    pattern_->halo.finish();
    const Array<Index>& boundary = pattern_->boundary_rows;
    parallel_for(static_cast<Index>(boundary.size()), [&](Range part) {
      for (Index n = part.begin; n < part.end; ++n) {
        row_residual(boundary[n], [&](Index j) { return j < owned ? x[j] : ghosts_[j - owned]; });
      }
    });
  }

 private:
  std::shared_ptr<const Pattern> pattern_;
  Array<Real> values_;
  mutable Array<Real> ghosts_;
};

}  // namespace caprock
