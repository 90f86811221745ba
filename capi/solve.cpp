// Solving, callbacks and results.
#include "guard.hpp"

using namespace caprock;

int caprock_setup(caprock_solver* solver) {
  return guard(solver, [](Solver& s) { s.setup(); });
}

int caprock_solve(caprock_solver* solver, const double* b, double* x) {
  return guard_status(solver, [&](Solver& s) { return s.solve(b, x, solver->message); });
}

int caprock_apply(caprock_solver* solver, const double* r, double* z) {
  return guard(solver, [&](Solver& s) { s.apply(r, z); });
}

int caprock_get_number(const caprock_solver* solver, const char* name, double* value) {
  return guard_local(solver, [&](const Solver& s) {
    const auto found = s.report().numbers.find(not_null(name, "name"));
    if (found == s.report().numbers.end())
      fail(CAPROCK_ERROR_ARGUMENT, "no result is named ", name);
    *not_null(value, "value") = found->second;
  });
}
