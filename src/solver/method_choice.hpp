// From the properties of a matrix to the method that preconditioner=auto starts with.
#pragma once

#include "base/options.hpp"
#include "solver/properties.hpp"

namespace caprock {

struct Choice {
  const char* model;  // the result of that name
  const char* seen;   // why, for the log
  const char* method;
  bool sturdy = false;    // `amg` coarsens the symmetric part, and smooths by ILU
  bool upwinded = false;  // the method is built on the upwinded matrix
};

Choice choose_method(const Properties& matrix);

// The host's options, and the sturdy settings of `amg` for those that it left to `auto`.
Options with_sturdy_amg(Options options);

}  // namespace caprock
