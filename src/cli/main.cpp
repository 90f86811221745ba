// The caprock command. docs/command.md is its manual.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "cli/client.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/record.hpp"

namespace caprock::cli {
namespace {

int dispatch(const Ranks& ranks, const Arguments& arguments) {
  if (arguments.command == Command::solve) return solve(ranks, arguments);
  if (arguments.command == Command::info) return info(ranks, arguments);
  if (arguments.command == Command::tune) return tune(ranks, arguments);
  if (arguments.command == Command::list_options) return list_options(ranks, arguments);
  if (ranks.first()) print(arguments.reply);
  return kDone;
}

void report(const Error& error, bool json) {
  std::fprintf(stderr, "caprock: %s\n", error.what());
  if (!json) return;
  print(to_json(Record{{"status", static_cast<double>(error.status())},
                       {"status_text", std::string(caprock_status_text(error.status()))},
                       {"message", std::string(error.what())},
                       {"iterations", 0.0},
                       {"residual", double{NAN}}}));
}

int run(int count, const char* const* words) {
  const Ranks ranks = Ranks::of_this_run();
  try {
    const int code = dispatch(ranks, parse_arguments(count, words));
    ranks.together([] {
      if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        fail(CAPROCK_ERROR_FILE, "standard output could not be written");
      }
    });
    return code;
  } catch (...) {
    const Error error = caught_error();
    const bool json = std::find(words, words + count, std::string_view("--json")) != words + count;
    // Other ranks know nothing of a lack of memory here, and may be waiting for this one.
    const bool alone = !error.agreed() && !is_bad_input(error.status());
    if (ranks.first() || alone) report(error, json);
    if (alone) ranks.abort_job(kNotSolved);
    return is_bad_input(error.status()) ? kBadInput : kNotSolved;
  }
}

}  // namespace
}  // namespace caprock::cli

int main(int argc, char** argv) {
  try {
    return caprock::cli::run(argc, argv);
  } catch (...) {
    std::fputs("caprock: there is not enough memory\n", stderr);
    return caprock::cli::kNotSolved;
  }
}
