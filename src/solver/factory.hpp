#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// What `auto` starts with: CPR for a coupled system, and AMG for a scalar one.
const char* first_choice(const Matrix& a, const Topology& topology);

// Every method of the option `preconditioner` but `host`.
const Factory& builtin_factory();

}  // namespace caprock
