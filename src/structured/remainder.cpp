// A = S + E on every level, with E_c = R E P. Relaxation solves with S + D and lags E - D; it
// converges if 2 D >= E, and D is two thirds of E's absolute row sums (after Baker, Falgout, Kolev
// and Yang 2011).
#include "structured/remainder.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace caprock::structured {

Remainder::Remainder(const Stencil& a, Index extra_rows)
    : a_(a),
      layout_(a.box().comm, to_index(Gid{a.box().size} + extra_rows, "rows")),
      relaxed_diagonal_(layout_.size()) {}

Gid Remainder::id_of(const Triple& cell) const {
  const Box::Home home = a_.box().locate(cell);
  return layout_.starts()[home.rank] + home.slot;
}

void Remainder::set(const Array<Triplet>& entries) {
  entries_ = gather_by_row(layout_, entries);
  Array<Gid> wanted;
  for (const Triplet& entry : entries_) wanted.push_back(entry.column);
  make_distinct(wanted);
  columns_.emplace(layout_, std::move(wanted));
  fetched_.resize(columns_->size());
  fetched_at_.resize(0);
  for (const Triplet& entry : entries_) fetched_at_.push_back(columns_->find(entry.column));

  const Index cells = a_.box().size;
  std::copy_n(a_.diagonal(), cells, relaxed_diagonal_.data());
  std::fill(relaxed_diagonal_.begin() + cells, relaxed_diagonal_.end(), 0.0);
  lags_.resize(0);
  for (const Triplet* next = entries_.begin(); next != entries_.end();) {
    const Gid row = next->row;
    double sizes = 0;
    double diagonal = 0;
    for (; next != entries_.end() && next->row == row; ++next) {
      sizes += std::abs(next->value);
      if (next->column == row) diagonal = next->value;
    }
    const auto slot = static_cast<Index>(row - layout_.first());
    const double lag =
        slot < cells ? std::copysign(sizes * 2 / 3, relaxed_diagonal_[slot] + diagonal) : diagonal;
    lags_.push_back({slot, lag});
    relaxed_diagonal_[slot] += lag;
  }
  a_.box().exchange(relaxed_diagonal_.data());
}

// The transpose of W^T E, for the weights W.
Array<Triplet> Remainder::coarsen_rows(const Array<Triplet>& own, int axis, const Weights& weights,
                                       const Remainder& coarse) const {
  const Box& box = a_.box();
  Array<Triplet> product;
  for (const Triplet& entry : own) {
    const auto slot = static_cast<Index>(entry.row - layout_.first());
    if (slot >= box.size) {
      const Gid row = coarse.layout_.first() + coarse.a_.box().size + (slot - box.size);
      product.push_back({entry.column, row, entry.value});
      continue;
    }
    Triple cell = box.cell_at(slot);
    const int odd = cell[axis] % 2;
    cell[axis] /= 2;
    for (int side = 0; side <= odd && cell[axis] < coarse.a_.box().extent[axis]; ++side) {
      const double weight = odd != 0 ? weights[side][slot] : 1;
      if (weight != 0) product.push_back({entry.column, coarse.id_of(cell), weight * entry.value});
      ++cell[axis];
    }
  }
  return product;
}

Array<Triplet> Remainder::galerkin_product(const Transfer& transfer,
                                           const Remainder& coarse) const {
  const Array<Triplet> half = coarsen_rows(entries_, transfer.axis, transfer.restriction(), coarse);
  return coarsen_rows(gather_by_row(layout_, half), transfer.axis, transfer.prolongation, coarse);
}

Matrix Remainder::with_stencil(double factor) const {
  const Box& box = a_.box();
  Array<Triplet> all = entries_.copy();
  for (Index slot = 0; slot < layout_.size(); ++slot) {
    all.push_back({layout_.first() + slot, layout_.first() + slot, 0});
  }
  CAPROCK_ASSERT(box.extent[1] == 1 && box.extent[2] == 1);
  for (Index i = 0; i < box.n[0]; ++i) {
    const Index slot = box.line(0, 0) + i;
    for (const Stencil::Term& term : a_) {
      const Index other = box.first[0] + i + term.shift;
      if (other < 0 || other == box.extent[0]) continue;
      all.push_back({layout_.first() + slot, id_of({other, 0, 0}), *term.from(slot)});
    }
  }
  for (Triplet& entry : all) entry.value *= factor;
  return sum_of_triplets(layout_, layout_, all);
}

void Remainder::relax_extra_rows(const double* b, double* x) const {
  for (Index slot = a_.box().size; slot < layout_.size(); ++slot) {
    if (relaxed_diagonal_[slot] != 0) x[slot] = b[slot] / relaxed_diagonal_[slot];
  }
}

void Remainder::subtract(const double* x, double* r) const {
  columns_->fetch(x, fetched_.data());
  for (Size k = 0; k < entries_.size(); ++k) {
    r[entries_[k].row - layout_.first()] -= entries_[k].value * fetched_[fetched_at_[k]];
  }
}

void Remainder::subtract_lagged(const double* x, double* r) const {
  subtract(x, r);
  for (const Lag& lag : lags_) r[lag.slot] += lag.value * x[lag.slot];
}

}  // namespace caprock::structured
