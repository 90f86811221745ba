// CPR's scalar system R A P, and the ways to and from it. R sums each cell's equations with their
// weights, and P puts a value on the cell's pressure. For a transposed matrix they change places.
// Another diffusing unknown has a system of the same form.
#pragma once

#include "cpr/weights.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

class PressureSystem {
 public:
  // `problem` must outlive it. `jacobian` is the host's matrix: the problem's own, or its
  // transpose. `with_residuals` prepares subtract_product. Collective.
  PressureSystem(const Problem& problem, const Matrix& jacobian, StageUnknown unknown,
                 bool with_residuals);
  void take_values(const Matrix& jacobian);

  // A block of each for each owned row; P also for the ghosts.
  const double* restriction() const { return restriction_.data(); }
  const double* prolongation() const { return prolongation_.data(); }
  bool is_absent(Index cell) const { return !unknown_.absent.empty() && unknown_.absent[cell]; }
  const Matrix& matrix() const { return pressure_; }
  void restrict_to(const double* r, double* pressure_r) const;  // pressure_r = R r
  void add_prolonged(const double* x, double* z) const;         // z += P x
  // result = r - A P x, which may be r. `x` has room for the matrix's ghost columns.
  void subtract_product(const double* r, double* x, double* result) const;

  Work work() const;

 private:
  void fetch_prolongation();
  void form_products();
  template <class Real>
  bool form_products(Array<Real>& columns);
  void symmetrise(double* weights);

  const Problem& problem_;
  const Matrix& a_;
  bool with_residuals_;
  StageUnknown unknown_;
  Array<double> restriction_, prolongation_;  // a block of each for each local column
  int common_place_ = -1;  // where P selects the same unknown of every local column
  Matrix pressure_;
  // A P on A's pattern, in one of two precisions: a block has only one column of it.
  bool single_ = false;
  Array<float> single_columns_;
  Array<double> double_columns_;
};

}  // namespace caprock
