#include "smoothers/scaled_matrix.hpp"

#include "base/parallel.hpp"

namespace caprock {

template <class Real>
template <class OnePart, class Body>
void ScaledMatrix<Real>::for_plain_runs(OnePart& part, const Body& body) const {
  auto* values = part.plain_values.data();
  for (const auto& run : part.slices->runs()) {
    if (run.diagonals > 0) continue;
    body(run.rows, values);
    values += pattern_->start[run.rows.end] - pattern_->start[run.rows.begin];
  }
}

template <class Real>
ScaledMatrix<Real>::ScaledMatrix(const Matrix& a)
    : pattern_(a.pattern()), parts_(part_count(a.rows())), ghosts_(a.halo().size()) {
  for_each_part(part_total(), [&](int p) {
    const Slices<Real>& slices = parts_[p].slices.emplace(
        a.start(), a.column(), part_range(a.rows(), part_total(), p), Range{0, a.rows()},
        Slices<Real>::Shape::full, [](Index /*first*/) { return true; });
    Size plain = 0;
    for (const auto& run : slices.runs()) {
      if (run.diagonals == 0) plain += a.start()[run.rows.end] - a.start()[run.rows.begin];
    }
    parts_[p].plain_values.resize(plain);
  });
}

template <class Real>
void ScaledMatrix<Real>::take_values(const Matrix& a, double scale) {
  for_each_part(part_total(), [&](int p) {
    parts_[p].slices->take_values(a.value(), scale);
    for_plain_runs(parts_[p], [&](Range rows, Real* to) {
      const double* from = a.value() + a.start()[rows.begin];
      vectorised([=, count = a.start()[rows.end] - a.start()[rows.begin]] {
#pragma omp simd
        for (Index k = 0; k < count; ++k) to[k] = static_cast<Real>(from[k] * scale);
      });
    });
  });
}

template <class Real>
void ScaledMatrix<Real>::residual(const Real* b, const Real* x, Real* r) const {
  using Vector = typename Slices<Real>::Vector;
  const Index* start = pattern_->start.data();
  const Index* column = pattern_->column.data();
  // `value` is the row's first entry.
  const auto row_residual = [=](Index i, const Real* value, const auto& x_of) {
    Real sum = b[i];
    for (Size k = start[i], end = start[i + 1]; k < end; ++k) sum -= *value++ * x_of(column[k]);
    r[i] = sum;
  };
  const auto interior = [&](const Part& part) {
    for (const auto& run : part.slices->runs()) {
      if (run.diagonals == 0) continue;
      part.slices->subtract_products(
          run, x, [b](Index i, Vector& sum) { load_lanes(b + i, sum); },
          [r](Index i, const Vector& sum) { store_lanes<Slices<Real>::kWidth>(sum, r + i); });
    }
    for_plain_runs(part, [&](Range rows, const Real* values) {
      for_interior_runs(*pattern_, rows, [&](Range run) {
        for (Index i = run.begin; i < run.end; ++i) {
          const Real* value = values + (start[i] - start[rows.begin]);
          prefetch_ahead(value);
          prefetch_ahead(column + start[i]);
          row_residual(i, value, [x](Index j) { return x[j]; });
        }
      });
    });
  };
  pattern_->halo.start(x, ghosts_.data());
  for_each_part(part_total(), [&](int p) { vectorised([&] { interior(parts_[p]); }); });
  pattern_->halo.finish();
  const Array<Index>& boundary = pattern_->boundary_rows;
  const Index owned = pattern_->rows.size();
  const auto owned_or_ghost = [&](Index j) { return j < owned ? x[j] : ghosts_[j - owned]; };
  for_each_part(boundary.empty() ? 0 : part_total(), [&](int p) {
    for_plain_runs(parts_[p], [&](Range rows, const Real* values) {
      for (const Index* i = std::lower_bound(boundary.begin(), boundary.end(), rows.begin);
           i != boundary.end() && *i < rows.end; ++i) {
        row_residual(*i, values + (start[*i] - start[rows.begin]), owned_or_ghost);
      }
    });
  });
}

template class ScaledMatrix<float>;
template class ScaledMatrix<double>;

}  // namespace caprock
