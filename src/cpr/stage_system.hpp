// The system R A P of CPR's multigrid stage, and the ways to and from it. It has one unknown in
// each cell, the pressure, or else a block: the pressure and each other unknown that diffuses.
#pragma once

#include "cpr/pressure_system.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock {

// Every call but the plain accessors is collective.
class StageSystem {
 public:
  // `problem` must outlive it. `with_residuals` prepares subtract_product.
  StageSystem(const Problem& problem, const Kinds& owned_kinds, bool with_residuals);
  void refresh();

  const Matrix& matrix() const { return parts_.size() == 1 ? parts_[0].matrix() : coupled_; }
  const std::vector<PressureSystem>& parts() const { return parts_; }
  void restrict_to(const double* r, double* stage_r) const;  // stage_r = R r
  void add_prolonged(const double* x, double* z) const;      // z += P x
  // result = r - A P x, which may be r. `x` has room for the matrix's ghost columns.
  void subtract_product(const double* r, double* x, double* result) const;
  // result += C D^-1 B P x, which the wells add to that residual.
  void add_wells_product(const WellsApart& wells, const double* x, double* result) const;
  std::vector<Well> border(const WellsApart& wells) const;  // their rows in matrix()

  Work work() const;
  void describe(Report& report) const;

 private:
  std::vector<int> choose_kinds(const Matrix& jacobian, const Kinds& kinds);
  void couple_parts();
  double* take_part(const double* x, Size part) const;

  const Problem& problem_;
  const Matrix& a_;
  Gid guessed_pressure_ = 0;
  std::vector<Gid> labels_;            // of the stage's unknowns, the pressure first
  Array<std::uint32_t> diffusing_;     // for each cell, a bit for the place of each of them
  std::vector<PressureSystem> parts_;  // one for each
  Matrix coupled_;
  mutable Array<double> one_part_;
};

}  // namespace caprock
