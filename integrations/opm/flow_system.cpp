#include "flow_system.hpp"

namespace caprock::opm {
namespace {

// Dune's own product, with its 8-byte columns and no prefetching, takes longer.
template <std::size_t N>
void multiply_blocks(const FlowPattern& pattern, const double* values, const double* x, double* y) {
  constexpr std::size_t kAhead = 256, kLine = 8;  // in doubles
  const std::int32_t* row_ptr = pattern.row_ptr.data();
  const std::int32_t* columns = pattern.columns.data();
  const std::size_t rows = pattern.owned;
#pragma omp parallel for schedule(static) if (rows > 20000)
  for (std::size_t i = 0; i < rows; ++i) {
    double sum[N] = {};
    for (std::size_t k = row_ptr[i], end = row_ptr[i + 1]; k < end; ++k) {
      const double* block = values + k * N * N;
      const double* at = x + columns[k] * N;
      for (std::size_t e = 0; e < N * N; e += kLine) __builtin_prefetch(block + kAhead + e);
      for (std::size_t r = 0; r < N; ++r) {
        double part = block[r * N] * at[0];
        for (std::size_t c = 1; c < N; ++c) part += block[r * N + c] * at[c];
        sum[r] += part;
      }
    }
    for (std::size_t r = 0; r < N; ++r) y[i * N + r] = sum[r];
  }
}

}  // namespace

void multiply_rows(const FlowPattern& pattern, const double* values, const double* x, double* y) {
  constexpr decltype(&multiply_rows) kBySize[] = {multiply_blocks<1>, multiply_blocks<2>,
                                                  multiply_blocks<3>, multiply_blocks<4>,
                                                  multiply_blocks<5>, multiply_blocks<6>};
  kBySize[pattern.block_size - 1](pattern, values, x, y);
}

}  // namespace caprock::opm
