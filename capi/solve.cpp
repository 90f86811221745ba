// Solving, and the host's callbacks.
#include "guard.hpp"

using namespace caprock;

namespace {

int solve(caprock_solver* solver, Gid count, bool transposed, const double* b, double* x) {
  return guard_status(solver,
                      [&](Solver& s) { return s.solve(b, x, solver->message, count, transposed); });
}

}  // namespace

int caprock_setup(caprock_solver* solver) {
  return guard(solver, [](Solver& s) { s.setup(); });
}

int caprock_solve(caprock_solver* solver, const double* b, double* x) {
  return solve(solver, 1, false, b, x);
}

int caprock_solve_many(caprock_solver* solver, int32_t count, const double* b, double* x) {
  return solve(solver, count, false, b, x);
}

int caprock_solve_transposed(caprock_solver* solver, const double* b, double* x) {
  return solve(solver, 1, true, b, x);
}

int caprock_apply(caprock_solver* solver, const double* r, double* z) {
  return guard(solver, [&](Solver& s) { s.apply(r, z); });
}

int caprock_set_preconditioner(caprock_solver* solver, caprock_preconditioner_fn function,
                               void* context) {
  return guard(solver, [&](Solver& s) { s.set_preconditioner(function, context); });
}

int caprock_set_monitor(caprock_solver* solver, caprock_monitor_fn function, void* context) {
  return guard(solver, [&](Solver& s) { s.set_monitor(function, context); });
}

int caprock_set_logger(caprock_solver* solver, caprock_logger_fn function, void* context) {
  return guard(solver, [&](Solver& s) {
    s.log().function = function;
    s.log().context = context;
  });
}
