#pragma once

#include "structured/relaxation.hpp"
#include "structured/tridiagonal.hpp"

namespace caprock::structured {

// Red-black line Gauss-Seidel; four colours where lines are coupled along both other axes. The
// lines that stay when `axis` is coarsened come before the others.
std::vector<Parities> line_colours(const Stencil& a, int axis);

class LineRelaxation final : public Relaxation {
 public:
  LineRelaxation(const Stencil& a, int axis);

  void factorise() override { factorise(a_.box().all(2)); }
  void presmooth(const double* b, double* x, double* r) const override;
  void postsmooth(const double* b, double* x, double* scratch) const override;
  Transfer transfer(const Stencil& a, int axis) override { return line_transfer(a, axis); }

  void factorise(StridedRange planes);
  // e = T^-1 r on the odd lines of these planes, with T the couplings within them.
  void solve_odd_lines(const double* r, double* e, StridedRange planes, bool transposed) const;
  // The two sweeps in some planes alone, if the planes are not coupled. `forward` starts from zero;
  // before `backward`, only the first colour may have changed since.
  void forward(const double* b, double* x, StridedRange planes) const;
  void backward(const double* b, double* x, StridedRange planes) const;
  // After `forward`, the residual of the first colour is minus these terms.
  const Stencil& later_terms_of_first_colour() const { return colours_[0].later; }
  void transpose();

 private:
  struct Colour {
    int j_parity, k_parity;  // the second is -1 where planes are not coupled
    Stencil earlier, later;  // the couplings to the colours before and after it
    Parities parities() const { return {-1, j_parity, k_parity}; }
  };
  void sort_terms();
  void relax(const Colour& colour, const Stencil& terms, const double* b, double* x,
             StridedRange planes) const;
  Lines lines_of(const Colour& colour, StridedRange planes) const;

  Stencil a_;
  Stencil between_lines_;
  Axes coupled_;
  bool repeats_ = false;  // the first colour is also the last
  std::vector<Colour> colours_;
  Tridiagonals lines_;
};

}  // namespace caprock::structured
