// Solving, and the host's callbacks.
#include "guard.hpp"

using namespace caprock;

namespace {

using Kind = dump::Call::Kind;

int guard_and_dump(caprock_solver* solver, const dump::Call& call, FunctionRef<int(Solver&)> work) {
  return guard_status(solver, [&](Solver& s) {
    return solver->dumper.run({s.comm(), s.input(), s.options(), s.report(), s.log()}, call,
                              solver->message, [&] { return work(s); });
  });
}

int solve(caprock_solver* solver, int count, bool transposed, const double* b, double* x) {
  return guard_and_dump(
      solver, {transposed ? Kind::transposed_solve : Kind::solve, count, b, x},
      [&](Solver& s) { return s.solve(b, x, solver->message, count, transposed); });
}

}  // namespace

int caprock_setup(caprock_solver* solver) {
  return guard_and_dump(solver, {Kind::setup}, [](Solver& s) {
    s.setup();
    return int{CAPROCK_OK};
  });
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
  return guard_and_dump(solver, {Kind::apply, 1, r}, [&](Solver& s) {
    s.apply(r, z);
    return int{CAPROCK_OK};
  });
}

int caprock_set_preconditioner(caprock_solver* solver, caprock_preconditioner_fn function,
                               void* context) {
  return guard(solver, [&](Solver& s) { s.set_preconditioner(function, context); });
}

int caprock_set_operator(caprock_solver* solver, caprock_operator_fn function, void* context) {
  return guard(solver, [&](Solver& s) { s.set_operator(function, context); });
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
