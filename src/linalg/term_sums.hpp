// One thread's sparse accumulator for a row that is given as a list of terms, and whose zeros may
// be dropped. It needs fewer stores than RowCombiner: a column is known to be new by its sum being
// zero, and that is noted in a bit mask and not in a list.
#pragma once

#include "linalg/chunks.hpp"
#include "linalg/csr.hpp"

namespace caprock {

class TermSums {
 public:
  explicit TermSums(Index columns) : spare_(columns), sums_(Size(columns) + kBatch, 0.0) {
    reserve(0);
  }

  // Makes room for `count` terms, and for a vector of four that starts at their end.
  void reserve(Size count) {
    if (count + kBatch <= column_.size()) return;
    column_.resize(2 * (count + kBatch));
    value_.resize(column_.size());
    first_.resize(column_.size() / 64 + 1);
  }
  Index* column() { return column_.data(); }
  double* value() { return value_.data(); }

  // Writes row i: its diagonal, to which `diagonal` is added, and then the other sums of the first
  // `count` terms that are not zero.
  void write_row(Size count, Index i, double diagonal, RowWriter& out) {
    double* sums = sums_.data();
    sums[i] = diagonal == 0 ? -0.0 : diagonal;  // so that it is not noted
    add(count);
    out.ensure(count + 1);
    out.add(i, std::exchange(sums[i], 0));
    Index* to_column = out.column();
    double* to_value = out.value();
    Size size = out.size;
    for (Size word = 0; 64 * word < count; ++word) {
      const Index* column = column_.data() + 64 * word;
      for (std::uint64_t first = first_[word]; first != 0; first &= first - 1) {
        const Index j = column[__builtin_ctzll(first)];
        const double sum = std::exchange(sums[j], 0);
        // A sum that passed through zero was noted twice.
        if (__builtin_expect_with_probability(bits_of(sum) << 1 == 0, 0, 0.999)) continue;
        to_column[size] = j;
        to_value[size++] = sum;
      }
    }
    out.size = static_cast<Index>(size);
    out.end_row(i);
  }

 private:
  static constexpr Size kBatch = 4;

  static std::uint64_t bits_of(const double& x) {
    std::uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
  }

  void add(Size count) {
    Index* column = column_.data();
    double* value = value_.data();
    double* sums = sums_.data();
    for (Size n = 0; n < kBatch; ++n) column[count + n] = spare_ + static_cast<Index>(n);
    std::fill_n(value + count, kBatch, 0.0);
    for (Size begin = 0; begin < count; begin += 64) {
      const Size size = std::min<Size>(count - begin, 64);
      std::uint64_t first = 0;
      // Backwards, so that each bit comes to lie at its term's place.
      for (Size k = begin + (size + kBatch - 1) / kBatch * kBatch; k > begin; k -= kBatch) {
        Size j[kBatch];
#pragma GCC unroll 4
        for (Size n = 0; n < kBatch; ++n) j[n] = load_now(column[k - 1 - n]);
#pragma GCC unroll 4
        for (Size n = 0; n < kBatch; ++n) {
          append_bit(first, bits_of(sums[j[n]]) == 0);
          asm volatile("" ::: "memory");  // a second load is cheaper than a move between registers
          sums[j[n]] += value[k - 1 - n];
        }
      }
      first_[begin / 64] = first & (~std::uint64_t{0} >> (64 - size));
    }
  }

  Index spare_;  // the first of the columns that pad a batch
  Array<double> sums_;
  Array<Index> column_;
  Array<double> value_;
  Array<std::uint64_t> first_;  // a bit for each term that found its sum zero
};

}  // namespace caprock
