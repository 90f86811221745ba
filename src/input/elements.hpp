// A matrix given as A = sum over elements e of R_e^T A_e R_e, where R_e picks the element's
// unknowns (Singh 2010, 8.2). A well is an unknown of many elements, and needs no special case.
#pragma once

#include "input/numbering.hpp"
#include "linalg/csr.hpp"
#include "linalg/halo.hpp"
#include "linalg/operator.hpp"

namespace caprock {

// A slot is one unknown of one element. Every call that takes a vector is collective.
class Elements final : public Operator {
 public:
  // Element e has slots start[e] up to start[e + 1]; `slots` has their unknowns.
  Elements(const Layout& layout, Array<Index> start, LocalIndices slots, bool by_columns,
           bool matrix_free);

  Index count() const { return static_cast<Index>(start_.size()) - 1; }
  Index slots() const { return start_.back(); }
  Range slots_of(Index element) const { return {start_[element], start_[element + 1]}; }
  Index element_of(Size slot) const { return list_of(start_.data(), count(), slot); }
  // An owned row, or past those one of ghost_rows().
  Index unknown(Index slot) const { return unknowns_.index[slot]; }
  const Array<Gid>& ghost_rows() const { return unknowns_.ghost_rows; }
  // A row for each element, with each slot's value in the column of its unknown.
  Csr by_element(const Array<double>& values) const {
    return {start_.copy(), unknowns_.index.copy(), values.copy()};
  }

  // Of the host's array of element matrices.
  Size host_entries() const { return host_entries_; }
  Index element_of_entry(Size entry) const;
  // The position of each entry of the element matrices, as assemble_pairs takes them.
  LocalIndices entry_positions() const;

  bool matrix_free() const { return matrix_free_; }
  // Copies the element matrices if they are to be applied; only their lower halves, if all on this
  // rank are symmetric to rounding. commit() comes once nothing else can fail, and may throw.
  void keep(Reals matrices, FunctionRef<void()> commit);
  // The rest are for the matrices that were kept.
  bool symmetric() const { return symmetric_; }
  double entry(Index element, Index r, Index c) const {
    const double* matrix = matrices_.data() + matrix_start_[element];
    const Index n = slots_of(element).size();
    if (symmetric_) return matrix[std::max(r, c) * (std::max(r, c) + 1) / 2 + std::min(r, c)];
    return matrix[by_columns_ ? c * n + r : r * n + c];
  }
  Array<double> host_values() const;  // as the host gave them
  // For a kernel of another back end.
  struct Storage {
    const Array<Index>&element_start, &unknown_of_slot, &unknown_start, &slots, &matrix_start;
    const Array<double>& matrices;
    bool by_columns;
  };
  Storage storage() const {
    return {start_,        unknowns_.index, slots_start_, slots_by_unknown_,
            matrix_start_, matrices_,       by_columns_};
  }
  // Room for a value in each slot, which apply() overwrites.
  double* scratch() const { return products_.data(); }

  void sum_slots(const double* parts, double* vector) const;
  void fill_slots(const double* vector, double* parts) const;

  void apply(const double* x, double* y) const override;
  double apply_and_dot(const double* x, double* y) const override;

 private:
  void multiply(Index element, const double* x) const;

  Index owned_;
  Array<Index> start_;
  LocalIndices unknowns_;
  Size host_entries_;
  bool by_columns_;
  bool matrix_free_;
  Halo halo_;
  // The slots of each unknown, so that threads sum without sharing a row.
  Array<Index> slots_start_;
  Array<Index> slots_by_unknown_;
  bool symmetric_ = false;
  Array<Index> matrix_start_;
  Array<double> matrices_;
  mutable Array<double> ghosts_;
  mutable Array<double> products_;
};

}  // namespace caprock
