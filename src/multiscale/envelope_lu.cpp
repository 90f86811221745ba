#include "multiscale/envelope_lu.hpp"

#include <cmath>

#include "base/assert.hpp"
#include "graph/ordering.hpp"
#include "linalg/pivot.hpp"

namespace caprock {
namespace {

double dot(const double* x, const double* y, Index length) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < length; ++k) sum += x[k] * y[k];
  return sum;
}

}  // namespace

EnvelopeLu::EnvelopeLu(const Csr& a)
    : row_(reverse_cuthill_mckee(a.rows(), [&](Index i) {
        return Neighbours{a.column.data() + a.start[i], a.start[i + 1] - a.start[i]};
      })) {
  const Array<Index> step = inverse_permutation(row_);
  start_ = Array<Size>(row_.size() + 1, 0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const auto [low, high] = std::minmax(step[i], step[a.column[k]]);
      start_[high + 1] = std::max<Size>(start_[high + 1], high - low);
    }
  }
  for (Size s = 0; s < row_.size(); ++s) start_[s + 1] += start_[s];
}

void EnvelopeLu::factorise(const Csr& a) {
  CAPROCK_ASSERT(a.rows() == rows());
  lower_ = Array<double>(entries(), 0.0);
  upper_ = Array<double>(entries(), 0.0);
  inverse_ = Array<double>(row_.size(), 0.0);
  const Array<Index> step = inverse_permutation(row_);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) {
      const Index s = step[i];
      const Index t = step[a.column[k]];
      (s == t  ? inverse_[s]
       : s > t ? lower_[start_[s + 1] - (s - t)]
               : upper_[start_[t + 1] - (t - s)]) = a.value[k];
    }
  }
  vectorised([&] {
    for (Index s = 0; s < rows(); ++s) {
      const Index begin = first(s);
      double* row = lower_.data() + start_[s];
      double* column = upper_.data() + start_[s];
      for (Index t = begin; t < s; ++t) {
        const Index length = t - std::max(begin, first(t));
        const Index at = t - begin;
        const Size other = start_[t + 1] - length;
        column[at] -= dot(lower_.data() + other, column + at - length, length);
        row[at] = (row[at] - dot(row + at - length, upper_.data() + other, length)) * inverse_[t];
      }
      const double pivot = inverse_[s] - dot(row, column, s - begin);
      inverse_[s] = is_lost_pivot(pivot, std::abs(inverse_[s])) ? 0 : 1 / pivot;
    }
  });
}

void EnvelopeLu::solve(double* x, double* work) const {
  vectorised([&] {
    for (Index s = 0; s < rows(); ++s) {
      work[s] = x[row_[s]] - dot(lower_.data() + start_[s], work + first(s), s - first(s));
    }
    for (Index s = rows(); s-- > 0;) {
      const double value = x[row_[s]] = work[s] * inverse_[s];
      const double* column = upper_.data() + start_[s];
      double* earlier = work + first(s);
      const Index length = s - first(s);
#pragma omp simd
      for (Index k = 0; k < length; ++k) earlier[k] -= column[k] * value;
    }
  });
}

}  // namespace caprock
