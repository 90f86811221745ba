// Setting and listing options.
#include "guard.hpp"

using namespace caprock;

int caprock_set_options(caprock_solver* solver, const char* text) {
  return guard(solver, [&](Solver& s) { s.options().parse(not_null(text, "text")); });
}

int caprock_set_number(caprock_solver* solver, const char* option, double value) {
  return guard(solver,
               [&](Solver& s) { s.options().set_number(not_null(option, "option"), value); });
}
