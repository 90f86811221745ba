#include "linalg/fused_vector_ops.hpp"

#include <vector>

#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

// Calls body(tile) on pieces of `range` so short that y stays in the first-level cache while all
// the other vectors pass.
template <class Body>
void for_each_cache_tile(Range range, const Body& body) {
  constexpr Index kTile = 1024;
  for (Index begin = range.begin; begin < range.end;) {
    const Index end = begin + std::min(kTile, range.end - begin);
    body(Range{begin, end});
    begin = end;
  }
}

}  // namespace

std::array<double, 2> local_dot_pair(Index n, const double* x, const double* y, const double* z) {
  using Sums = std::array<double, 2>;
  const auto part = [=](Range range) {
    return vectorised([=] {
      double xy = 0;
      double xz = 0;
#pragma omp simd reduction(+ : xy, xz)
      for (Index i = range.begin; i < range.end; ++i) {
        xy += x[i] * y[i];
        xz += x[i] * z[i];
      }
      return Sums{xy, xz};
    });
  };
  const auto add = [](Sums a, Sums b) { return Sums{a[0] + b[0], a[1] + b[1]}; };
  return parallel_reduce(n, part, add, kVectorGrain);
}

double axpy_and_square(Index n, double alpha, const double* x, double* y) {
  return sum_over(n, [=](Index i) {
    y[i] += alpha * x[i];
    return y[i] * y[i];
  });
}

void local_multi_dot(Index n, int count, const double* const* xs, const double* y, double* dots) {
  const int parts = part_count(n, kVectorGrain);
  const Size stride = count + 8;  // keeps the threads' sums on separate cache lines
  std::vector<double> sums(parts * stride, 0.0);
  for_each_part(parts, [&](int part) {
    vectorised([&] {
      for_each_cache_tile(part_range(n, parts, part), [&](Range tile) {
        for (int k = 0; k < count; ++k) {
          const double* x = xs[k];
          double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
          for (Index i = tile.begin; i < tile.end; ++i) sum += x[i] * y[i];
          sums[part * stride + k] += sum;
        }
      });
    });
  });
  std::fill_n(dots, count, 0.0);
  for (int part = 0; part < parts; ++part) {
    for (int k = 0; k < count; ++k) dots[k] += sums[part * stride + k];
  }
}

double multi_axpby(Index n, int count, const double* alphas, const double* const* xs, double beta,
                   double* y) {
  const auto update_tile = [=](Range tile) {
    for (Index i = tile.begin; beta != 1 && i < tile.end; ++i) y[i] = beta == 0 ? 0 : beta * y[i];
    for (int k = 0; k < count; ++k) {
      const double* x = xs[k];
      const double alpha = alphas[k];
#pragma omp simd
      for (Index i = tile.begin; i < tile.end; ++i) y[i] += alpha * x[i];
    }
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (Index i = tile.begin; i < tile.end; ++i) squares += y[i] * y[i];
    return squares;
  };
  const auto update_part = [&](Range range) {
    return vectorised([&] {
      double squares = 0;
      for_each_cache_tile(range, [&](Range tile) { squares += update_tile(tile); });
      return squares;
    });
  };
  return parallel_sum(n, update_part, kVectorGrain);
}

}  // namespace caprock
