// The command line.
#pragma once

#include <string>
#include <vector>

namespace caprock::cli {

enum ExitCode { kDone = 0, kNotSolved = 1, kBadInput = 2 };

enum class Command { print_reply, solve, info, tune, list_options };

struct Arguments {
  Command command = Command::print_reply;
  std::string reply;  // the help, or the version

  std::string matrix;
  std::string rhs;
  std::vector<std::string> options;  // the key=value words, each as option text
  std::string options_file;
  int block_size = 0;
  std::vector<int> grid;
  bool manufactured = false;

  std::string output;
  std::string plot;
  bool json = false;
  bool progress = false;
  double budget = 60;
  std::string filter;
};

// Throws an Error for a line that makes no sense.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace caprock::cli
