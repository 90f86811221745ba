// caprock_solve for REAL*4 vectors.
#include <cfloat>
#include <cmath>

#include "guard.hpp"

using namespace caprock;

int caprock_solve_float(caprock_solver* solver, const float* b, float* x) {
  Array<double> wide_b;
  Array<double> wide_x;
  const int widened = guard(solver, [&](Solver& s) {
    const HostSystem& input = s.input();
    check_not_null(b, input.shape().rows(), "b");
    check_not_null(x, input.shape().rows(), "x");
    wide_b.resize(input.host_vector_size());
    wide_x.resize(wide_b.size());
    const bool guess = !s.options().is("initial_guess", "zero");
    input.for_each_place([&](Index place, Index) {
      wide_b[place] = b[place];
      wide_x[place] = guess ? x[place] : 0;
    });
  });
  if (widened != CAPROCK_OK) return widened;
  const int status = caprock_solve(solver, wide_b.data(), wide_x.data());
  if (status < 0) return status;
  std::string why = std::move(solver->message);
  return guard_status(solver, [&](Solver& s) {
    const HostSystem& input = s.input();
    input.for_each_place([&](Index place, Index row) {
      if (std::abs(wide_x[place]) <= FLT_MAX) return;
      fail(CAPROCK_ERROR_LIMIT, "x is ", wide_x[place], " in ", input.row_name(row),
           ", which is past the range of single precision");
    });
    s.comm().checkpoint();
    input.for_each_place([&](Index place, Index) { x[place] = static_cast<float>(wide_x[place]); });
    solver->message = std::move(why);
    return status;
  });
}
