// The rows that one rank factorises: its own, then those up to `overlap` couplings away.
#pragma once

#include <optional>

#include "linalg/matrix.hpp"

namespace caprock {

class Subdomain {
 public:
  Subdomain(const Matrix& a, int overlap);  // collective; `a` must outlive it
  void refresh();                           // collective; `a` has new values

  struct Row {
    const Index* column;  // from size() on, columns lie outside the subdomain
    const double* value;
    Index length;
  };
  Row operator[](Index i) const {
    const bool own = i < owned_;
    const Index* start = own ? start_ + i : foreign_.start.data() + (i - owned_);
    return {(own ? column_ : foreign_.column.data()) + *start,
            (own ? a_.value() : foreign_.value.data()) + *start * area_, start[1] - *start};
  }

  int block_size() const { return a_.block_size(); }
  Index owned() const { return owned_; }
  Index size() const { return owned_ + foreign_.rows(); }
  Index columns() const { return std::max(size() + 1, a_.local_columns()); }
  double entries() const { return static_cast<double>(a_.entries()) + foreign_.entries(); }

  // Fetches values of the rows past the owned ones; nullptr without overlap.
  const Halo* halo() const { return halo_ ? &*halo_ : nullptr; }
  // Row i is number fetched_place(i) of what the halo fetches, after the owned rows.
  Index fetched_place(Index i) const { return i < owned_ ? i : owned_ + place_[i - owned_]; }
  // All rows, by their global numbers.
  Array<Index> natural_order() const;

 private:
  const Matrix& a_;
  Index owned_;
  Size area_;
  const Index* start_;
  const Index* column_;
  std::optional<Halo> halo_;
  Array<Index> place_;  // of each foreign row in the halo
  Csr foreign_;         // the matrix's ghosts first, so that its local columns are rows here too
};

}  // namespace caprock
