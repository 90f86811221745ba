#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Every method of the option `preconditioner` but `host`.
const Factory& builtin_factory();

}  // namespace caprock
