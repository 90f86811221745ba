#include "newton_solver.hpp"

#include <caprock_mpi.h>

#include <algorithm>
#include <stdexcept>

namespace caprock::opm {

NewtonSolver::NewtonSolver(FlowSystem& system, double tolerance, int max_iterations)
    : system_(system), wells_(system), tolerance_(tolerance) {
  const FlowPattern& pattern = system.pattern();
  caprock_solver* solver = nullptr;
  require(pattern.ids.empty() ? caprock_create(&solver)
                              : caprock_create_mpi(pattern.comm, &solver));
  solver_.reset(solver);
  const auto log = [](void* context, const char* line) {
    static_cast<const FlowSystem*>(context)->log(std::string("Caprock: ") + line);
  };
  require(caprock_set_logger(solver, log, &system));
  require(caprock_set_number(solver, "max_iterations", max_iterations));
  require(caprock_set_number(solver, "pressure_index", pattern.pressure_index));
  if (system.has_wells_apart()) require(caprock_set_operator(solver, apply_operator, &system));
  if (!pattern.ids.empty()) {
    const auto ghosts = static_cast<std::int64_t>(pattern.ids.size()) - pattern.owned;
    require(caprock_set_ids(solver, pattern.owned, pattern.ids.data(), ghosts,
                            pattern.ids.data() + pattern.owned));
  }
  system.log(std::string("The linear solver is Caprock ") + caprock_version() + ".");
}

int NewtonSolver::apply_operator(void* context, const double* x, double* y) {
  FlowSystem& system = *static_cast<FlowSystem*>(context);
  const std::size_t size =
      static_cast<std::size_t>(system.pattern().owned) * system.pattern().block_size;
  try {
    std::copy_n(x, size, system.x());
    system.multiply();
    system.add_wells_product();
    std::copy_n(system.y(), size, y);
  } catch (...) {
    return 1;
  }
  return 0;
}

void NewtonSolver::require(int status) const {
  if (status == CAPROCK_OK) return;
  throw std::logic_error(std::string("Caprock: ") + caprock_message(solver_.get()));
}

// False if these values are at fault, so that Flow should cut its step.
bool NewtonSolver::succeeded(int status) const {
  if (status > 0 || status == CAPROCK_ERROR_VALUE || status == CAPROCK_ERROR_SETUP ||
      status == CAPROCK_ERROR_CALLBACK) {
    system_.warn(std::string("Caprock: ") + caprock_message(solver_.get()));
    return false;
  }
  require(status);
  return true;
}

int NewtonSolver::give_matrix() {
  if (has_matrix_) return caprock_update_values(solver_.get(), system_.values());
  const FlowPattern& pattern = system_.pattern();
  const int status =
      caprock_set_matrix(solver_.get(), pattern.owned, pattern.block_size, pattern.row_ptr.data(),
                         pattern.columns.data(), system_.values());
  has_matrix_ = status == CAPROCK_OK;
  return status;
}

void NewtonSolver::update() {
  ready_ = succeeded(give_matrix()) &&
           (!system_.has_wells_apart() || succeeded(wells_.give_wells(solver_.get()))) &&
           succeeded(caprock_setup(solver_.get()));
}

NewtonSolver::Outcome NewtonSolver::solve(const double* b, double* x) {
  if (!ready_) return {false, 0, 1};
  require(caprock_set_number(solver_.get(), "tolerance", tolerance_ * forcing_.factor(system_, b)));
  const int status = caprock_solve(solver_.get(), b, x);
  const bool converged = succeeded(status);
  if (status < 0) return {false, 0, 1};
  double iterations = 0, reduction = 1;
  require(caprock_get_number(solver_.get(), "iterations", &iterations));
  require(caprock_get_number(solver_.get(), "residual", &reduction));
  if (converged) forcing_.observe(iterations, reduction);
  return {converged, static_cast<int>(iterations), reduction};
}

}  // namespace caprock::opm
