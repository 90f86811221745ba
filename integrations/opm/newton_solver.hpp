// Solves Flow's Newton systems. The operator is Flow's own, so the answers are those of its own
// equations whatever its wells are; the matrix and the probed wells precondition it.
#pragma once

#include <caprock.h>

#include <memory>

#include "flow_system.hpp"
#include "forcing.hpp"
#include "well_probe.hpp"

namespace caprock::opm {

class NewtonSolver {
 public:
  struct Outcome {
    bool converged;
    int iterations;
    double reduction;
  };

  // `system` is borrowed. All calls are collective, and throw std::logic_error, which ends Flow's
  // run, for what no shorter time step can cure.
  NewtonSolver(FlowSystem& system, double tolerance, int max_iterations);

  // Takes the present values, and sets up for them.
  void update();
  // Writes the owned part of x.
  Outcome solve(const double* b, double* x);

 private:
  struct Destroy {
    void operator()(caprock_solver* solver) const { caprock_destroy(solver); }
  };

  static int apply_operator(void* context, const double* x, double* y);
  int give_matrix();
  void require(int status) const;
  bool succeeded(int status) const;

  FlowSystem& system_;
  WellProbe wells_;
  double tolerance_;
  Forcing forcing_;
  std::unique_ptr<caprock_solver, Destroy> solver_;
  bool has_matrix_ = false;
  bool ready_ = false;
};

}  // namespace caprock::opm
