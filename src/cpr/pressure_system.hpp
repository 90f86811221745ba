// CPR's scalar system R A P, and the ways to and from it. R sums each cell's equations with their
// weights, and P puts a value on the cell's pressure. For a transposed matrix they change places.
#pragma once

#include "cpr/wells.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

class PressureSystem {
 public:
  // `problem` must outlive it. `with_residuals` prepares subtract_product. Collective.
  PressureSystem(const Problem& problem, const Kinds& kinds, bool with_residuals);
  void refresh();

  const Matrix& matrix() const { return pressure_; }
  void restrict_to(const double* r, double* pressure_r) const;  // pressure_r = R r
  void add_prolonged(const double* x, double* z) const;         // z += P x
  // result = r - A P x, which may be r. `x` has room for the matrix's ghost columns.
  void subtract_product(const double* r, double* x, double* result) const;

  Work work() const;
  void describe(Report& report) const;

 private:
  void find_pressure(const Matrix& jacobian, const Kinds& kinds);
  void take_values(const Matrix& jacobian);
  void form_products();
  template <class Real>
  bool form_products(Array<Real>& columns);
  void symmetrise(double* weights);

  const Problem& problem_;
  const Matrix& a_;
  bool with_residuals_;
  Gid pressure_label_ = 0;
  Gid guessed_label_ = 0;
  Array<std::uint8_t> places_;
  WellRows wells_;
  Array<double> restriction_, prolongation_;  // a block of each for each local column
  Matrix pressure_;
  // A P on A's pattern, in one of two precisions: a block has only one column of it.
  bool single_ = false;
  Array<float> single_columns_;
  Array<double> double_columns_;
};

}  // namespace caprock
