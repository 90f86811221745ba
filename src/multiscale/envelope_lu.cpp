#include "multiscale/envelope_lu.hpp"

#include <cmath>

namespace caprock {
namespace {

double dot(const double* x, const double* y, Index length) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < length; ++k) sum += x[k] * y[k];
  return sum;
}

// Breadth first from `seed`, and then from whatever that has not reached.
Array<Index> search_order(const Csr& a, Index seed) {
  Array<Index> order;
  order.reserve(a.rows());
  Array<char> seen(a.rows(), 0);
  const auto visit = [&](Index i) {
    if (std::exchange(seen[i], 1) == 0) order.push_back(i);
  };
  visit(seed);
  for (Index n = 0, unseen = 0; n < a.rows(); ++n) {
    while (Size(n) == order.size()) visit(unseen++);
    for (Index k = a.start[order[n]]; k < a.start[order[n] + 1]; ++k) visit(a.column[k]);
  }
  return order;
}

Array<Index> inverse_of(const Array<Index>& order) {
  Array<Index> step(order.size());
  for (Size s = 0; s < order.size(); ++s) step[order[s]] = static_cast<Index>(s);
  return step;
}

}  // namespace

EnvelopeLu::EnvelopeLu(const Csr& a) : row_(search_order(a, search_order(a, 0).back())) {
  std::reverse(row_.begin(), row_.end());
  const Array<Index> step = inverse_of(row_);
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
  constexpr double kLostPivot = 1e-15;
  lower_ = Array<double>(entries(), 0.0);
  upper_ = Array<double>(entries(), 0.0);
  inverse_ = Array<double>(row_.size(), 0.0);
  const Array<Index> step = inverse_of(row_);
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
      inverse_[s] = std::abs(pivot) > kLostPivot * std::abs(inverse_[s]) ? 1 / pivot : 0;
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
