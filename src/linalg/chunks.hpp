// Sparse rows cut into chunks of a fixed width, each with its row's number. A kernel is then one
// flat loop: on short rows of varying length, CSR spends half its time on mispredicted row ends.
#pragma once

#include "base/array.hpp"

namespace caprock {

// Three is half of a seven-point stencil, and pads other rows by one entry on average.
template <class Real, int kWidth = 3>
struct Chunk {
  Index row;
  Index column[kWidth];
  Real value[kWidth];

  // start - sum of value * x. The last entry comes last, so a sweep waits least for it.
  Real subtracted_from(Real start, const Real* x) const {
#pragma GCC unroll 4
    for (int k = 0; k < kWidth; ++k) start -= value[k] * x[column[k]];
    return start;
  }
  // y -= factor * this chunk, as a column.
  void scatter(Real factor, Real* y) const {
#pragma GCC unroll 4
    for (int k = kWidth - 1; k >= 0; --k) y[column[k]] -= value[k] * factor;
  }
};

// Appends `length` entries of a row, times `factor`, and returns the new end. The first chunk is
// filled up with zeros in column `padding`.
template <class Real>
Chunk<Real>* append_chunks(Chunk<Real>* end, Index row, const Index* column, const double* value,
                           Index length, double factor, Index padding) {
  for (Index k = -((3 - length % 3) % 3); k < length; k += 3, ++end) {
    end->row = row;
#pragma GCC unroll 3
    for (int slot = 0; slot < 3; ++slot) {
      const bool real = k + slot >= 0;
      const Index at = real ? k + slot : 0;
      end->column[slot] = real ? column[at] : padding;
      end->value[slot] = static_cast<Real>(value[at] * factor) * static_cast<Real>(real);
    }
  }
  return end;
}

// The hardware's own prefetching stops at each small page and starts late.
template <class T>
void prefetch_ahead(const T* at, std::ptrdiff_t bytes = 1536) {
  __builtin_prefetch(reinterpret_cast<const char*>(at) + bytes);
}

}  // namespace caprock
