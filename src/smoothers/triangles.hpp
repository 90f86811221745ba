// Cuts a row of a matrix into the chunks of its lower and upper triangle. Its entries are first
// marked in bit masks, because a branch on each would be mispredicted.
#pragma once

#include <cmath>

#include "linalg/chunks.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

// Up to 64 entries of a row, with a bit for each.
struct MarkedEntries {
  static constexpr Index kMost = 64;

  std::uint64_t lower = 0;
  std::uint64_t upper = 0;
  double diagonal = 0;
  double lumped = 0;    // the sum of those that are too small to keep
  bool leaves = false;  // some lie outside the part

  // Marks the entries of row i that lie in `part`. With kLump, those below limit[] of both their
  // row and their column are left out. limit[i] is below the diagonal, and 0 for ghosts.
  template <bool kLump>
  static MarkedEntries of(const Index* column, const double* value, Index length, Index i,
                          Range part, const double* limit) {
    MarkedEntries marks;
    std::uint64_t small = 0;
    Index least = i;
    Index most = i;
    const double own_limit = kLump ? limit[i] : 0;
    for (Size k = length; k-- > 0;) {
      const Index j = column[k];
      append_bit(marks.lower, static_cast<unsigned>(j) < static_cast<unsigned>(i));
      append_bit(marks.upper, static_cast<unsigned>(i) < static_cast<unsigned>(j));
      least = std::min(least, j);
      most = std::max(most, j);
      if (kLump) append_bit(small, std::min(own_limit, limit[j]) > std::abs(value[k]));
    }
    const int own = __builtin_ctzll(~(marks.lower | marks.upper) | std::uint64_t{1} << (kMost - 1));
    if (own < length && column[own] == i) marks.diagonal = value[own];
    marks.leaves = least < part.begin || most >= part.end;
    std::uint64_t kept = ~small;
    for (Index k = 0; marks.leaves && k < length; ++k) {
      if (part.contains(column[k])) continue;
      kept &= ~(std::uint64_t{1} << k);
      small &= ~(std::uint64_t{1} << k);
    }
    for (; small != 0; small &= small - 1) marks.lumped += value[__builtin_ctzll(small)];
    marks.lower &= kept;
    marks.upper &= kept;
    return marks;
  }

  // Takes in what concerns the whole row.
  void add_sums(const MarkedEntries& further) {
    diagonal += further.diagonal;
    lumped += further.lumped;
    leaves = leaves || further.leaves;
  }
};

// Writes the marked entries of a row, times `factor`, from `end` on, and returns the new end. The
// first chunk is padded with zeros on the diagonal.
template <class Real>
Chunk<Real>* append_marked(Chunk<Real>* end, Index row, const Index* column, const double* value,
                           std::uint64_t marks, double factor) {
  if (marks == 0) return end;
  // Returns the marks that are left.
  const auto take = [&](int slot, bool real) {
    const int k = __builtin_ctzll(marks);
    const Index choice[2] = {row, column[k]};
    const double factors[2] = {0, factor};
    end->column[slot] = choice[real];
    end->value[slot] = static_cast<Real>(value[k] * factors[real]);
    return marks & (marks - real);
  };
  const unsigned before_last = (static_cast<unsigned>(__builtin_popcountll(marks)) - 1) % 3;
  end->row = row;
  marks = take(0, before_last > 1);
  marks = take(1, before_last > 0);
  marks = take(2, true);
  while (marks != 0) {
    (++end)->row = row;
#pragma GCC unroll 3
    for (int slot = 0; slot < 3; ++slot) marks = take(slot, true);
  }
  return end + 1;
}

}  // namespace caprock
