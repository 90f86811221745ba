#include "cli/arguments.hpp"

#include <unistd.h>

#include <CLI/CLI.hpp>

#include "base/error.hpp"

namespace caprock::cli {
namespace {

constexpr const char* kMatrixHelp =
    "a file of Matrix Market, Harwell-Boeing, hypre, PETSc, AMGX, SciPy or NumPy,\nbare triplets, "
    "or a dump.";
constexpr const char* kRhsHelp = "\nWithout RHS, b is the one in MATRIX, or else a vector of ones.";

// Files and options come in any order, so to CLI11 they are one list.
struct Formatter : CLI::Formatter {
  std::string make_option_usage(const CLI::Option* option) const override {
    return option->get_type_name();
  }
  std::string make_positionals(const CLI::App* app) const override {
    const CLI::Option* words = app->get_option_no_throw("words");
    return words == nullptr ? "" : text("\n", words->get_description(), "\n");
  }
};

// The shell has taken the quotes off a lone pair such as dump_prefix="my runs/a".
std::string requoted(const std::string& pair) {
  const Size equals = pair.find('=');
  if (pair.find_first_of("\"'") != std::string::npos || pair.rfind('=') != equals) return pair;
  const auto quoted = [](const std::string& word) {
    const bool plain = !word.empty() && word.find_first_of(" #!") == std::string::npos;
    return plain ? word : text('"', word, '"');
  };
  return quoted(CLI::detail::trim_copy(pair.substr(0, equals))) + "=" +
         quoted(CLI::detail::trim_copy(pair.substr(equals + 1)));
}

// Tells key=value words from the names of files, which may hold "=" too.
void sort_words(const std::vector<std::string>& words, Size most_files, Arguments& arguments) {
  std::vector<std::string> files;
  for (const std::string& word : words) {
    const Size equals = word.find('=');
    if (equals < word.find('/') && access(word.c_str(), F_OK) != 0) {
      arguments.options.push_back(requoted(word));
    } else if (files.size() < most_files) {
      files.push_back(word);
    } else {
      fail(CAPROCK_ERROR_ARGUMENT, "'", word, "' is one file too many, and is not key=value");
    }
  }
  if (files.empty()) fail(CAPROCK_ERROR_ARGUMENT, "this command needs a matrix file");
  arguments.matrix = files[0];
  if (files.size() > 1) arguments.rhs = files[1];
  if (arguments.manufactured && files.size() > 1) {
    fail(CAPROCK_ERROR_ARGUMENT, "--manufactured makes its own right-hand side: leave out ",
         files[1]);
  }
}

}  // namespace

Arguments parse_arguments(int count, const char* const* words) {
  Arguments given;
  std::vector<std::string> positional;
  CLI::App app("Solves, describes and tunes the linear systems of reservoir simulators.",
               "caprock");
  app.set_version_flag("--version", text("caprock ", caprock_version()));
  app.footer("Exit status: 0 solved, 1 not converged, 2 bad input.");
  app.formatter(std::make_shared<Formatter>());
  app.require_subcommand(0, 1);

  CLI::App* solve = app.add_subcommand("solve", "Solve a system, alone or under mpirun");
  CLI::App* info = app.add_subcommand("info", "Say what matters about a matrix");
  CLI::App* tune =
      app.add_subcommand("tune", "Try settings, and print the best as an options file");
  CLI::App* options = app.add_subcommand("options", "List the options");
  for (CLI::App* command : {solve, info, tune}) {
    command
        ->add_option("words", positional,
                     text("MATRIX is ", kMatrixHelp, command == info ? "" : kRhsHelp))
        ->type_name(command == info ? "MATRIX" : "MATRIX [RHS] [key=value ...]");
    command
        ->add_option("--block-size", given.block_size,
                     "Unknowns of each cell, if they are consecutive")
        ->check(CLI::Range(1, 32).description(""));
  }
  for (CLI::App* command : {solve, tune}) {
    command->add_option("--options", given.options_file, "An options file, such as tune prints")
        ->type_name("FILE");
    command->add_option("--grid", given.grid, "The rows are the cells of this box, i fastest")
        ->type_name("NX,NY,NZ")
        ->delimiter(',')
        ->expected(3)
        ->allow_extra_args(false);
    command->add_flag("--manufactured", given.manufactured,
                      "Take A times ones as the right-hand side, so that the solution is all ones");
  }
  solve->add_option("-o,--output", given.output, "Write the solution as Matrix Market")
      ->type_name("X.mtx");
  solve->add_option("--plot", given.plot, "Draw the residual of each iteration")
      ->type_name("FILE.svg");
  solve->add_flag("--progress", given.progress, "Show each iteration even if this is no terminal");
  tune->add_option("--budget", given.budget, "Seconds to spend (default 60)")
      ->check(CLI::Range(0.0, 1e7).description(""));
  tune->add_option("-o,--output", given.output, "Write the options file here too")
      ->type_name("FILE");
  options->add_option("words", given.filter, "WORD keeps the options whose name or group holds it.")
      ->type_name("[WORD]");
  for (CLI::App* command : {solve, info, options}) {
    command->add_flag("--json", given.json, "Print JSON, and nothing else, on standard output");
  }

  try {
    app.parse(count, words);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) {
      fail(CAPROCK_ERROR_ARGUMENT, error.what(), " (see caprock --help)");
    }
    std::ostringstream reply;
    app.exit(error, reply, reply);
    given.reply = reply.str();
    return given;
  }
  if (app.get_subcommands().empty()) {
    fail(CAPROCK_ERROR_ARGUMENT, "a command is needed\n", app.help());
  }
  if (solve->parsed()) given.command = Command::solve;
  if (info->parsed()) given.command = Command::info;
  if (tune->parsed()) given.command = Command::tune;
  if (options->parsed()) given.command = Command::list_options;
  if (!options->parsed()) sort_words(positional, info->parsed() ? 1 : 2, given);
  return given;
}

}  // namespace caprock::cli
