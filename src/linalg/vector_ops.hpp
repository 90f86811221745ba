// Threaded loops over this rank's part of a vector. Sums are local: the caller reduces them, so
// that several can share one reduction.
#pragma once

#include <functional>

#include "base/comm.hpp"
#include "base/parallel.hpp"

namespace caprock {

constexpr Index kVectorGrain = 4 * kGrain;

// body(i) for each i, threaded and vectorised. The calls must not depend on each other.
template <class Body>
void for_each_index(Index n, const Body& body) {
  parallel_for(
      n,
      [&](Range range) {
        vectorised([range, body] {
#pragma omp simd
          for (Index i = range.begin; i < range.end; ++i) body(i);
        });
      },
      kVectorGrain);
}

// Runs total = add(total, i) from 0, in several totals that need not wait for each other, and then
// merges them.
template <class Add, class Merge>
double accumulate_in_lanes(Range range, const Add& add, const Merge& merge) {
  constexpr int kLanes = 4;
  double totals[4][kLanes] = {};
  Index i = range.begin;
  for (; range.end - i >= 4 * kLanes; i += 4 * kLanes) {
#pragma GCC unroll 4
    for (int v = 0; v < 4; ++v) {
#pragma omp simd
      for (int l = 0; l < kLanes; ++l) totals[v][l] = add(totals[v][l], i + v * kLanes + l);
    }
  }
  double total = 0;
  for (; i < range.end; ++i) total = add(total, i);
  for (int l = 0; l < kLanes; ++l) {
    total =
        merge(total, merge(merge(totals[0][l], totals[1][l]), merge(totals[2][l], totals[3][l])));
  }
  return total;
}

// The sum of term(i), likewise.
template <class Term>
double sum_over(Index n, const Term& term) {
  return parallel_sum(
      n,
      [&](Range range) {
        return vectorised([range, term] {
          return accumulate_in_lanes(
              range, [&](double sum, Index i) { return sum + term(i); }, std::plus<>());
        });
      },
      kVectorGrain);
}

template <class T>
void fill(Index n, T value, T* x) {
  for_each_index(n, [=](Index i) { x[i] = value; });
}

template <class From, class To>
void copy(Index n, const From* x, To* y) {
  for_each_index(n, [=](Index i) { y[i] = static_cast<To>(x[i]); });
}

double local_dot(Index n, const double* x, const double* y);
double local_max_abs(Index n, const double* x);
// z = a x + b y; z may be x or y.
void axpby(Index n, double a, const double* x, double b, const double* y, double* z);
// The first value that is NaN or infinite, or `n`.
Size first_not_finite(Size n, const double* x);

double norm(const Comm& comm, Index n, const double* x);  // over all ranks

}  // namespace caprock
