// A matrix given as A = sum over elements e of R_e^T A_e R_e, where R_e picks the element's
// unknowns (Singh 2010, 8.2). A well is an unknown of many elements, and needs no special case.
#pragma once

#include "input/numbering.hpp"
#include "linalg/halo.hpp"
#include "linalg/operator.hpp"

namespace caprock {

// A slot is one unknown of one element. Every call that takes a vector is collective.
class Elements final : public Operator {
 public:
  // Element e has slots start[e] up to start[e + 1]; `slots` has their unknowns.
  Elements(const Layout& layout, Array<Index> start, LocalIndices slots, bool by_columns,
           bool matrix_free);

  Index slots() const { return start_.back(); }
  Index element_of(Size slot) const { return list_of(start_.data(), count(), slot); }
  bool matrix_free() const { return matrix_free_; }
  // The position of each entry of the element matrices, as assemble_pairs takes them.
  LocalIndices entry_positions() const;
  // Copies the element matrices if they are to be applied. It does not throw.
  void keep(Reals matrices);

  void sum_slots(const double* parts, double* vector) const;
  void fill_slots(const double* vector, double* parts) const;

  void apply(const double* x, double* y) const override;
  double apply_and_dot(const double* x, double* y) const override;

 private:
  Index count() const { return static_cast<Index>(start_.size()) - 1; }

  Index owned_;
  Array<Index> start_;
  LocalIndices unknowns_;
  Array<Index> matrix_start_;
  bool by_columns_;
  bool matrix_free_;
  Halo halo_;
  // The slots of each unknown, so that threads sum without sharing a row.
  Array<Index> slots_start_;
  Array<Index> slots_of_;
  Array<double> matrices_;
  mutable Array<double> ghosts_;
  mutable Array<double> products_;
};

}  // namespace caprock
