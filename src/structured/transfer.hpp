// Semicoarsening along one axis: the weights, the transfers and the Galerkin product.
#pragma once

#include "structured/stencil.hpp"

namespace caprock::structured {

// For each cell at an odd position, its share of the coarse cell below it and of the one above.
class Weights {
 public:
  Weights() = default;
  // Zeros. Where planes are dropped, the upper side's weights lie in the lower side's even planes.
  Weights(const Box& box, int axis)
      : apart_(axis == 2 ? box.stride[2] : box.size), values_(Size(box.size) + apart_, 0.0) {}
  double* operator[](int side) { return values_.data() + side * apart_; }
  const double* operator[](int side) const { return values_.data() + side * apart_; }

 private:
  Size apart_ = 0;
  Array<double> values_;
};

// The same, borrowed. They may be there for some planes alone.
using WeightsView = std::array<const double*, 2>;

// Arrays on a box, of which only the `planes` need be there. All but `coupling` start as zeros.
struct WeightsTask {
  StridedRange planes;  // with axis 2, the odd ones
  std::array<double*, 2> weights;
  std::array<double*, 2> coupling;  // room
  double* correction;               // room
};

// Weights from a solver for the odd planes or lines: solve(r, e) is about e = block^-1 r, where
// `block` holds the couplings within them.
using BlockSolve = FunctionRef<void(const double*, double*)>;
void solve_for_weights(const Stencil& a, int axis, const Stencil& block, BlockSolve solve,
                       const WeightsTask& task);
Weights solve_for_weights(const Stencil& a, int axis, const Stencil& block, BlockSolve solve);
// Weights from line solves. Couplings along the third axis are summed into the line.
Weights line_weights(const Stencil& a, int axis);

struct Transfer {
  const Weights& restriction() const { return symmetric ? prolongation : left; }

  // The ghost cells of `r` and all of `scratch` are overwritten.
  void restrict_to(const Box& fine, const Box& coarse, double* r, double* coarse_r) const;
  void add_prolonged(const Box& fine, const Box& coarse, const double* coarse_x, double* x,
                     double* scratch) const;
  void galerkin_product(const Stencil& a, StencilArrays& coarse) const;

  int axis = 1;
  bool symmetric = true;
  Weights prolongation;
  Weights left;  // the weights of the transpose, unless the matrix is symmetric
};

// R A P in these coarse planes. It does not fill the ghost cells.
void galerkin_product(WeightsView restriction, const Stencil& a, WeightsView prolongation, int axis,
                      StridedRange planes, StencilArrays& coarse);

// Weights for `a` and, where it differs, for its transpose.
Transfer line_transfer(const Stencil& a, int axis);

// Empty arrays for the Galerkin product of `a`.
std::unique_ptr<StencilArrays> coarse_arrays(const Stencil& a, int axis);

// body(slot of the fine line, slot of the coarse line) for the coarse lines in these coarse planes.
void for_coarse_lines(const Box& fine, const Box& coarse, int axis, StridedRange planes,
                      FunctionRef<void(Index, Index)> body);

}  // namespace caprock::structured
