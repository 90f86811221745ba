// A matrix on a Box, as one array for each offset.
#pragma once

#include "linalg/lanes.hpp"
#include "structured/box.hpp"

namespace caprock::structured {

constexpr int kLanes = 4;  // of a Quad

using Offsets = std::array<bool, kOffsets>;

// A view of a matrix's coefficients, or of some of them. A transpose, or the lower half of a
// symmetric matrix, is the opposite offset's array read at the neighbour.
class Stencil {
 public:
  struct Term {
    const double* values;
    Index read_shift;  // the coefficient of the cell in slot s is values[s + read_shift]
    Index shift;       // and multiplies x[s + shift]
    int offset;
    const double* from(Index slot) const { return values + (slot + read_shift); }
  };

  Stencil() = default;
  Stencil(const Box& box, bool symmetric) : box_(&box), symmetric_(symmetric) {}
  void add(const Term& term) {
    CAPROCK_ASSERT(count_ < kOffsets);
    terms_[count_++] = term;
  }

  const Box& box() const { return *box_; }
  bool symmetric() const { return symmetric_; }
  const Term* begin() const { return terms_.data(); }
  const Term* end() const { return terms_.data() + count_; }
  int count() const { return count_; }
  const Term* find(int offset) const;  // or nullptr
  const double* diagonal() const { return find(kCentre)->values; }
  Axes axes() const;  // along which it couples cells

  Stencil where(FunctionRef<bool(int)> keep_offset) const;
  Stencil with_step(int axis, int step) const;
  Stencil with_diagonal(const double* diagonal) const;
  Stencil transposed() const;

  // out = b - A x on the line that starts at `slot`. `b` and `out` point at the line and may be the
  // same; a null `b` is zero.
  void subtract(Index slot, const double* b, const double* x, double* out) const;
  // r = b - A x on these lines. The ghost cells of x must be filled.
  void residual(const Lines& lines, const double* b, const double* x, double* r) const;

 private:
  const Box* box_ = nullptr;
  bool symmetric_ = false;
  int count_ = 0;
  std::array<Term, kOffsets> terms_{};
};

// The arrays behind a Stencil. A symmetric one keeps the centre and the offsets above it.
class StencilArrays {
 public:
  // Offsets that leave the grid from every cell are dropped, and opposites are added.
  StencilArrays(Box box, const Offsets& offsets, bool symmetric);
  StencilArrays(const StencilArrays&) = delete;
  StencilArrays& operator=(const StencilArrays&) = delete;

  const Box& box() const { return box_; }
  const Stencil& view() const { return view_; }
  const std::vector<int>& stored() const { return stored_; }
  double* values(int offset) { return values_[offset].data(); }
  // Fill the ghost cells, once the values are set: all, or those within these planes.
  void exchange();
  void exchange_within(StridedRange planes);

 private:
  Box box_;
  std::vector<int> stored_;
  std::array<Array<double>, kOffsets> values_;
  Stencil view_;
};

}  // namespace caprock::structured
