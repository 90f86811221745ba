// y = A x, for scalars and blocks.
#include "linalg/chunks.hpp"
#include "linalg/lanes.hpp"
#include "linalg/matrix.hpp"
#include "linalg/repeating_rows.hpp"

namespace caprock {
namespace {

// One row of small blocks, two columns at a time.
template <int kB, class Lookup>
void multiply_block_row(const double* block, const Index* column, const Index* end,
                        const Lookup& x_of, double* sum) {
  Pair<double> pairs[kB] = {};
  double odd[kB] = {};
  for (; column < end; ++column, block += kB * kB) {
    for (int line = 0; line < std::max(1, kB * kB / 8); ++line)
      prefetch_ahead(block + 8 * line, 3072);
    const double* x = x_of(*column);
    for (int c = 0; c + 1 < kB; c += 2) {
      Pair<double> x_pair;
      load_lanes(x + c, x_pair);
      for (int r = 0; r < kB; ++r) {
        Pair<double> entries;
        load_lanes(block + r * kB + c, entries);
        pairs[r] += entries * x_pair;
      }
    }
    for (int r = 0; kB % 2 == 1 && r < kB; ++r) odd[r] += block[r * kB + kB - 1] * x[kB - 1];
  }
  for (int r = 0; r < kB; ++r) sum[r] = pairs[r][0] + pairs[r][1] + odd[r];
}

// Multiplies the rows of `range`, and returns their share of x . y if `kDot`.
template <bool kDot, class BlockSize, class Lookup>
double multiply_rows(const Matrix& a, BlockSize b, Range range, const Lookup& x_of, double* y) {
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  double dot = 0;
  for (Index i = range.begin; i < range.end; ++i) {
    double sum[kRoomFor<BlockSize>];
    if constexpr (kFitsQuad<BlockSize>) {
      multiply_block_row<BlockSize::value>(value + Size(start[i]) * b * b, column + start[i],
                                           column + start[i + 1], x_of, sum);
    } else {
      for (int r = 0; r < b; ++r) sum[r] = 0;
      for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
        const double* block = value + k * b * b;
        const double* x = x_of(column[k]);
        for (int r = 0; r < b; ++r) {
          for (int c = 0; c < b; ++c) sum[r] += block[r * b + c] * x[c];
        }
      }
    }
    for (int r = 0; r < b; ++r) {
      y[Size(i) * b + r] = sum[r];
      if constexpr (kDot) dot += sum[r] * x_of(i)[r];
    }
  }
  return dot;
}

// Only the first row's columns are read. `Length` is known when compiling for the usual stencils.
template <bool kDot, class Length>
double multiply_repeating(const Matrix& a, Length length, Range run, const double* x, double* y) {
  const Index* column = a.column() + a.start()[run.begin];
  const double* value = a.value() + a.start()[run.begin];
  const Index count = length;
  double dot = 0;
  for (Index i = run.begin; i < run.end; ++i, value += count) {
    const double* shifted = x + (i - run.begin);
    prefetch_ahead(value, 3072);
    double sum = 0;
#pragma GCC unroll 7
    for (Index k = 0; k < count; ++k) sum += value[k] * shifted[column[k]];
    y[i] = sum;
    if constexpr (kDot) dot += sum * x[i];
  }
  return dot;
}

// For rows without ghost columns.
template <bool kDot, class BlockSize>
double multiply_interior(const Matrix& a, BlockSize b, Range rows, const double* x, double* y) {
  const auto x_of = [x, b](Index j) { return x + Size(j) * b; };
  double dot = 0;
  const auto other = [&](Range range) { dot += multiply_rows<kDot>(a, b, range, x_of, y); };
  if constexpr (kRoomFor<BlockSize> == 1) {
    const auto repeating = [&](Range run) {
      const auto repeat = [&](auto length) {
        return multiply_repeating<kDot>(a, length, run, x, y);
      };
      const Index length = a.start()[run.begin + 1] - a.start()[run.begin];
      dot += length == 7   ? repeat(std::integral_constant<Index, 7>())
             : length == 6 ? repeat(std::integral_constant<Index, 6>())
             : length == 5 ? repeat(std::integral_constant<Index, 5>())
                           : repeat(length);
    };
    for_repeating_runs(*a.pattern(), rows, repeating, other);
  } else {
    other(rows);
  }
  return dot;
}

template <bool kDot>
double multiply(const Matrix& a, const double* x, double* ghosts, double* y) {
  return with_block_size(a.block_size(), [&](auto b) {
    a.halo().start(x, ghosts, b);
    double dot = parallel_sum(
        a.rows(),
        [&](Range part) {
          double sum = 0;
          for_interior_runs(*a.pattern(), part, [&](Range run) {
            sum += vectorised([&] { return multiply_interior<kDot>(a, b, run, x, y); });
          });
          return sum;
        },
        kGrain / b);
    a.halo().finish();
    const Array<Index>& boundary = a.pattern()->boundary_rows;
    const Index owned = a.owned_columns();
    const auto owned_or_ghost = [=](Index j) {
      return j < owned ? x + Size(j) * b : ghosts + Size(j - owned) * b;
    };
    return dot + parallel_sum(static_cast<Index>(boundary.size()), [&](Range part) {
             double sum = 0;
             for (Index n = part.begin; n < part.end; ++n) {
               sum += multiply_rows<kDot>(a, b, {boundary[n], boundary[n] + 1}, owned_or_ghost, y);
             }
             return sum;
           });
  });
}

}  // namespace

void Matrix::apply(const double* x, double* y) const {
  multiply<false>(*this, x, ghost_values_.data(), y);
}

double Matrix::apply_and_dot(const double* x, double* y) const {
  return multiply<true>(*this, x, ghost_values_.data(), y);
}

}  // namespace caprock
