#include "linalg/dense.hpp"

#include "linalg/pivot.hpp"

namespace caprock {

DenseLu::DenseLu(Index n, Array<double> a)
    : n_(n), factors_(std::move(a)), row_scale_(n), row_of_(n), work_(n) {
  CAPROCK_ASSERT(factors_.size() == Size(n) * n);
  const auto row = [&](Index i) { return &factors_[Size(i) * n]; };
  Array<double> column_size(n, 0.0);
  for (Index i = 0; i < n; ++i) {
    double largest = 0;
    for (Index j = 0; j < n; ++j) largest = std::max(largest, std::abs(row(i)[j]));
    row_scale_[i] = largest > 0 ? 1 / largest : 0;
    row_of_[i] = i;
    for (Index j = 0; j < n; ++j) {
      column_size[j] = std::max(column_size[j], std::abs(row(i)[j] *= row_scale_[i]));
    }
  }
  for (Index j = 0, step = 0; j < n; ++j) {
    Index best = step;
    for (Index i = step + 1; i < n; ++i) {
      if (std::abs(row(i)[j]) > std::abs(row(best)[j])) best = i;
    }
    if (is_lost_pivot(row(best)[j], column_size[j])) continue;
    std::swap_ranges(row(step), row(step) + n, row(best));
    std::swap(row_of_[step], row_of_[best]);
    const double* pivot = row(step);
    vectorised([&] {
      for (Index i = step + 1; i < n; ++i) {
        double* target = row(i);
        if (target[j] == 0) continue;
        const double factor = target[j] /= pivot[j];
        for (Index c = j + 1; c < n; ++c) target[c] -= factor * pivot[c];
      }
    });
    pivot_column_.push_back(j);
    ++step;
  }
}

void DenseLu::solve(const double* b, double* x) const {
  CAPROCK_ASSERT(n_ == 0 || x != b);
  const auto rank = static_cast<Index>(pivot_column_.size());
  for (Index i = 0; i < rank; ++i) {
    const double* row = &factors_[Size(i) * n_];
    double sum = b[row_of_[i]] * row_scale_[row_of_[i]];
    for (Index k = 0; k < i; ++k) sum -= row[pivot_column_[k]] * work_[k];
    work_[i] = sum;
  }
  std::fill_n(x, n_, 0.0);
  for (Index i = rank; i-- > 0;) {
    const double* row = &factors_[Size(i) * n_];
    const Index j = pivot_column_[i];
    double sum = work_[i];
    for (Index c = n_ - 1; c > j; --c) sum -= row[c] * x[c];
    x[j] = sum / row[j];
  }
}

}  // namespace caprock
