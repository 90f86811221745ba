// What the command prints and writes.
#pragma once

#include "cli/arguments.hpp"
#include "cli/ranks.hpp"
#include "io/files.hpp"

namespace caprock::cli {

void print(const std::string& words);
// One line of a summary: a label, and then its text in a column.
void print_row(const std::string& label, const std::string& words);
// On standard error, so that they reach a user who keeps the standard output for a program.
void print_warnings(const std::vector<std::string>& warnings);
// A number in printf's `format`.
std::string formatted(const char* format, double value);
// "1 rank", "3 ranks".
std::string counted(Gid count, const std::string& noun);

// Refuses, before the work starts, an output that cannot be written or that is one of the inputs.
void check_outputs(const Ranks& ranks, const Arguments& arguments);
// These are collective. A name that ends in .gz is gzipped.
void write_text(const Ranks& ranks, const std::string& path, const std::string& words);
void write_solution(const Ranks& ranks, const std::string& path, const io::System& system,
                    const std::vector<double>& x);

}  // namespace caprock::cli
