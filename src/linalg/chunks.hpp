// Sparse rows cut into chunks of a fixed width, each with its row's number. A kernel is then one
// flat loop: on short rows of varying length, CSR spends half its time on mispredicted row ends.
#pragma once

#include "base/array.hpp"

namespace caprock {

// An index that is read here and now. Where a processor may not load ahead of a store to an unknown
// address, as in most virtual machines, reading it after other stores stalls each of them.
inline Size load_now(const Index& index) {
  Size loaded = index;
  asm volatile("" : "+r"(loaded));
  return loaded;
}

// bits = 2 bits + set, in two instructions.
inline void append_bit(std::uint64_t& bits, bool set) {
  bits *= 2;
  asm("" : "+r"(bits));  // keeps the next line an addition with carry
  bits += set;
}

// Three is half of a seven-point stencil, and pads other rows by one entry on average.
template <class Real, int kWidth = 3>
struct Chunk {
  static_assert(kWidth == 1 || kWidth == 3);
  Index row;
  Index column[kWidth];
  Real value[kWidth];

  // A copy with its indices in registers: see load_now.
  struct Loaded {
    Size row;
    Size column[kWidth];
    const Real* value;

    // start - sum of value * x. In a triangular solve the last column is the row that was solved
    // most recently, so its term is taken last, and the others need not wait for it.
    Real subtracted_from(Real start, const Real* x) const {
      if constexpr (kWidth == 3) start -= value[0] * x[column[0]] + value[1] * x[column[1]];
      return start - value[kWidth - 1] * x[column[kWidth - 1]];
    }
    // y -= factor * this chunk, as a column.
    void scatter(Real factor, Real* y) const {
#pragma GCC unroll 3
      for (int k = kWidth - 1; k >= 0; --k) y[column[k]] -= value[k] * factor;
    }
  };
  Loaded load() const {
    Loaded loaded{load_now(row), {}, value};
#pragma GCC unroll 3
    for (int k = 0; k < kWidth; ++k) loaded.column[k] = load_now(column[k]);
    return loaded;
  }
};

// Writes `length` entries of a row, times `factor`, from `end` on, and returns the new end. The
// first chunk is padded with zeros, in column `padding`.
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

// The hardware's prefetcher starts anew at each 4 KiB page, so streams are also prefetched by hand.
constexpr std::ptrdiff_t kPrefetchBytes = 1536;
template <class T>
void prefetch_ahead(const T* at, std::ptrdiff_t bytes = kPrefetchBytes) {
  __builtin_prefetch(reinterpret_cast<const char*>(at) + bytes);
}

// For a loop that reads a block or two of each row, in strides that the hardware's prefetcher does
// not follow: fetches the block that lies as far into a later row as `block` does into row i.
inline void prefetch_later_block(const Index* start, Index i, Index rows, const double* block,
                                 Size area) {
  constexpr Index kRowsAhead = 16;
  const std::ptrdiff_t entries = start[i + std::min(kRowsAhead, rows - i)] - start[i];
  const auto bytes = static_cast<std::ptrdiff_t>(area * sizeof *block);
  prefetch_ahead(block, entries * bytes);
  prefetch_ahead(block + area - 1, entries * bytes);
}

}  // namespace caprock
