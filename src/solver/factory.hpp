#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Every method of the option `preconditioner` but `host`. `auto` is CPR for a coupled system and
// AMG for a scalar one.
const Factory& builtin_factory();

}  // namespace caprock
