// The subcommands. Each returns its exit code, or throws the same Error on every rank.
#pragma once

#include "cli/arguments.hpp"
#include "cli/ranks.hpp"

namespace caprock::cli {

int solve(const Ranks& ranks, const Arguments& arguments);
int info(const Ranks& ranks, const Arguments& arguments);
int tune(const Ranks& ranks, const Arguments& arguments);
int list_options(const Ranks& ranks, const Arguments& arguments);

}  // namespace caprock::cli
