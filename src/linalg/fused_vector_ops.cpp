#include "linalg/fused_vector_ops.hpp"

#include "linalg/lanes.hpp"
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

// Calls body(first, size) on groups of `count` vectors, with a size that is known when compiling.
// A group shares one pass over y.
template <class Body>
void for_each_group(int count, const Body& body) {
  int first = 0;
  for (; first + 4 <= count; first += 4) body(first, std::integral_constant<int, 4>());
  if (count - first == 3) body(first, std::integral_constant<int, 3>());
  if (count - first == 2) body(first, std::integral_constant<int, 2>());
  if (count - first == 1) body(first, std::integral_constant<int, 1>());
}

// dots[k] += xs[k] . y
template <int kCount>
void add_dots(Range tile, const double* const* xs, const double* y, double* dots) {
  Quad<double> sums[kCount][2] = {};
  Index i = tile.begin;
  for (; i + 8 <= tile.end; i += 8) {
    for (int half = 0; half < 2; ++half) {
      Quad<double> of_x, of_y;
      load_lanes(y + i + 4 * half, of_y);
      for (int k = 0; k < kCount; ++k) {
        load_lanes(xs[k] + i + 4 * half, of_x);
        sums[k][half] += of_x * of_y;
      }
    }
  }
  for (int k = 0; k < kCount; ++k) {
    const Quad<double> sum = sums[k][0] + sums[k][1];
    dots[k] += sum[0] + sum[1] + sum[2] + sum[3];
    for (Index rest = i; rest < tile.end; ++rest) dots[k] += xs[k][rest] * y[rest];
  }
}

// y = beta y + the sum of alphas[k] xs[k], where a beta of 0 does not read y.
template <int kCount>
void add_multiples(Range tile, const double* alphas, const double* const* xs, double beta,
                   double* y) {
  std::array<double, kCount> alpha;
  std::array<const double*, kCount> x;
  std::copy_n(alphas, kCount, alpha.begin());
  std::copy_n(xs, kCount, x.begin());
  const auto update = [&](const auto& old) {
#pragma omp simd
    for (Index i = tile.begin; i < tile.end; ++i) {
      double sum = alpha[0] * x[0][i];
      for (int k = 1; k < kCount; ++k) sum += alpha[k] * x[k][i];
      y[i] = sum + old(i);
    }
  };
  if (beta == 0) return update([](Index /*i*/) { return 0.0; });
  update([=](Index i) { return beta * y[i]; });
}

}  // namespace

std::array<double, 2> local_dot_pair(Index n, const double* x, const double* y, const double* z) {
  using Sums = std::array<double, 2>;
  const auto part = [=](Range range) {
    return vectorised([=] {
      const double* const others[] = {y, z};
      Sums sums{};
      add_dots<2>(range, others, x, sums.data());
      return sums;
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
  Array<double> sums(parts > 1 ? parts * stride : 0, 0.0);
  std::fill_n(dots, count, 0.0);
  for_each_part(parts, [&](int part) {
    double* own = parts > 1 ? &sums[part * stride] : dots;
    vectorised([&] {
      for_each_cache_tile(part_range(n, parts, part), [&](Range tile) {
        for_each_group(count, [&](int k, auto size) { add_dots<size>(tile, xs + k, y, own + k); });
      });
    });
  });
  for (int part = 0; parts > 1 && part < parts; ++part) {
    for (int k = 0; k < count; ++k) dots[k] += sums[part * stride + k];
  }
}

double multi_axpby(Index n, int count, const double* alphas, const double* const* xs, double beta,
                   double* y) {
  const auto update_tile = [=](Range tile) {
    for (Index i = tile.begin; count == 0 && i < tile.end; ++i) y[i] = beta == 0 ? 0 : beta * y[i];
    for_each_group(count, [&](int k, auto size) {
      add_multiples<size>(tile, alphas + k, xs + k, k == 0 ? beta : 1, y);
    });
    double squares = 0;
    add_dots<1>(tile, &y, y, &squares);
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
