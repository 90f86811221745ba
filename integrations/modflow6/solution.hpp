// One of MODFLOW's numerical solutions, with Caprock as its linear solver.
#pragma once

#include <memory>

#include "adapter.hpp"
#include "libmf6.hpp"

namespace mf6 {

// The arguments of MODFLOW's imslinear_ap, all by reference, that Caprock needs.
struct LinearSolve {
  int* icnvg;
  int kstp;
  int kiter;
  int* inner_iterations;
  // For the tables of inner iterations, which are kept if they have room for more than one.
  int table_rows;
  int models;
  const int* model_starts;
  char* acceleration;  // CACCEL
  size_t acceleration_length;
};

class Solution {
 public:
  // `name` is like "SLN_1". The simulation must be initialised.
  Solution(const Library& modflow, const std::string& name);

  const std::string& name() const { return name_; }
  int unknowns() const { return *neq_; }
  bool is_meant_by(const LinearSolve& call) const { return call.icnvg == icnvg_; }

  // Throws if Caprock refuses the system.
  ImsOutcome solve(const LinearSolve& call);
  std::string message() const;

 private:
  void fill_tables(const LinearSolve& call, const ImsOutcome& outcome);

  const Library& modflow_;
  std::string name_;
  const int *neq_, *ia_, *ja_, *icnvg_, *icnvgopt_, *inner_maximum_;
  const double *amat_, *rhs_, *dvclose_, *rclose_;
  double* x_;
  int table_rows_used_ = 0;
  std::unique_ptr<void, void (*)(void*)> adapter_{caprock_ims_create(), caprock_ims_destroy};
};

// Those that use IMS. Particle tracking, for one, has an explicit solution.
std::vector<Solution> find_solutions(const Library& modflow);

}  // namespace mf6
