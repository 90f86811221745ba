// Threaded loops over this rank's part of a vector. Sums are local: the caller reduces them, so
// that several can share one reduction.
#pragma once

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

// The sum of term(i), likewise.
template <class Term>
double sum_over(Index n, const Term& term) {
  return parallel_sum(
      n,
      [&](Range range) {
        return vectorised([range, term] {
          double sum = 0;
#pragma omp simd reduction(+ : sum)
          for (Index i = range.begin; i < range.end; ++i) sum += term(i);
          return sum;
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
