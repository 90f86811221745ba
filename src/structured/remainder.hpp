// The part E of a level's matrix that lies outside its stencil: faults, and wells with their rows.
//
// A level's vector holds its Box and then the rows that are no cells, which stay on every level. E
// takes its share of the diagonal with it, so that the stencil alone sees a fault as a seal.
#pragma once

#include <optional>

#include "linalg/triplets.hpp"
#include "structured/transfer.hpp"

namespace caprock::structured {

class Remainder {
 public:
  // `a` is the level's stencil. Collective, as is all that follows.
  Remainder(const Stencil& a, Index extra_rows);

  const Layout& layout() const { return layout_; }
  double entries() const { return static_cast<double>(entries_.size()); }
  // Takes new entries, from any rank, once the stencil has its values.
  void set(const Array<Triplet>& entries);
  Array<Triplet> galerkin_product(const Transfer& transfer, const Remainder& coarse) const;
  Matrix with_stencil(double factor) const;  // factor * (stencil + E)

  // Relaxation works on the stencil plus a diagonal D that makes it safe to lag E.
  const double* relaxed_diagonal() const { return relaxed_diagonal_.data(); }
  void relax_extra_rows(const double* b, double* x) const;  // x = D^-1 b
  void subtract(const double* x, double* r) const;          // r -= E x
  void subtract_lagged(const double* x, double* r) const;   // r -= (E - D) x

 private:
  Gid id_of(const Triple& cell) const;
  Array<Triplet> coarsen_rows(const Array<Triplet>& own, int axis, const Weights& weights,
                              const Remainder& coarse) const;

  Stencil a_;
  Layout layout_;
  Array<Triplet> entries_;  // of this rank's rows, in order
  std::optional<Halo> columns_;
  Array<Index> fetched_at_;  // for each entry
  mutable Array<double> fetched_;
  struct Lag {
    Index slot;
    double value;
  };
  Array<Lag> lags_;  // D
  Array<double> relaxed_diagonal_;
};

}  // namespace caprock::structured
