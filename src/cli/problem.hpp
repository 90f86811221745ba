// The system that the command line names, and what is doubtful about its files.
#pragma once

#include "cli/arguments.hpp"
#include "cli/ranks.hpp"
#include "io/files.hpp"

namespace caprock::cli {

struct Problem {
  io::System system;
  std::string rhs_origin;
  std::vector<std::string> warnings;  // each starts with its file
};

// Collective. This rank's part of a square system, with a right-hand side. Prints the warnings.
Problem read_problem(const Ranks& ranks, const Arguments& arguments);

// Collective. The reader's warnings, and one for a matrix that is a lone triangle.
std::vector<std::string> matrix_warnings(const Ranks& ranks, const Arguments& arguments,
                                         const io::System& system);

}  // namespace caprock::cli
