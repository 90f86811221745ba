#include "flow_system.hpp"

#include <algorithm>
#include <cstring>

// The product is compiled twice, and the loader chooses.
#if defined(__x86_64__) && !defined(__clang__)
#define CAPROCK_ALSO_FOR_AVX2 [[gnu::target_clones("arch=x86-64-v3", "default")]]
#else
#define CAPROCK_ALSO_FOR_AVX2
#endif

namespace caprock::opm {
namespace {

// Dune's own product, with its 8-byte columns and no prefetching, takes longer.
template <std::size_t N>
CAPROCK_ALSO_FOR_AVX2 void multiply_blocks(const FlowPattern& pattern, const double* values,
                                           const double* x, double* y, std::size_t first,
                                           std::size_t end) {
  using Two = double __attribute__((vector_size(16)));
  constexpr std::size_t kAhead = 384, kLine = 8;  // in doubles
  const std::int32_t* row_ptr = pattern.row_ptr.data();
  const std::int32_t* columns = pattern.columns.data();
  const auto two = [](const double* at) {
    Two lanes;
    std::memcpy(&lanes, at, sizeof lanes);
    return lanes;
  };
  for (std::size_t i = first; i < end; ++i) {
    Two pairs[N] = {};
    double odd[N] = {};
    for (std::size_t k = row_ptr[i], last = row_ptr[i + 1]; k < last; ++k) {
      const double* block = values + k * N * N;
      const double* at = x + columns[k] * N;
      for (std::size_t e = 0; e < std::max<std::size_t>(N * N / kLine, 1); ++e)
        __builtin_prefetch(block + kAhead + e * kLine);
#pragma GCC unroll 6
      for (std::size_t r = 0; r < N; ++r) {
        for (std::size_t c = 0; c + 1 < N; c += 2) pairs[r] += two(block + r * N + c) * two(at + c);
        if (N % 2 == 1) odd[r] += block[r * N + N - 1] * at[N - 1];
      }
    }
    for (std::size_t r = 0; r < N; ++r) y[i * N + r] = pairs[r][0] + pairs[r][1] + odd[r];
  }
}

}  // namespace

void multiply_rows(const FlowPattern& pattern, const double* values, const double* x, double* y) {
  constexpr std::size_t kPiece = 4096, kFewestForThreads = 4 * kPiece;
  const std::size_t rows = pattern.owned;
#pragma omp parallel for schedule(static) if (rows >= kFewestForThreads)
  for (std::size_t first = 0; first < rows; first += kPiece) {
    with_block_size(pattern.block_size, [&](auto size) {
      multiply_blocks<size()>(pattern, values, x, y, first, std::min(first + kPiece, rows));
    });
  }
}

}  // namespace caprock::opm
