// A solver behind the C interface, set up from the command line.
#pragma once

#include <memory>
#include <optional>

#include "cli/arguments.hpp"
#include "cli/ranks.hpp"
#include "io/files.hpp"

namespace caprock::cli {

// Every call but those for results is collective, and throws an Error for a negative status.
class Client {
 public:
  // Later options win: verbosity=1, those of a dump, the options file, the command line,
  // CAPROCK_OPTIONS, and `forced`.
  Client(const Ranks& ranks, const Arguments& arguments, const io::System& system = {},
         const std::string& forced = "");

  caprock_solver* solver() const { return solver_.get(); }
  int check(int status) const;
  // The library's last message, and how its rows relate to the file's if they are cells.
  std::string message() const;
  void load(const io::System& system) const;
  // Returns the status, whatever it is.
  int solve(const io::System& system, std::vector<double>& x) const;

  std::optional<double> number(const char* name) const;
  std::vector<double> numbers(const char* name) const;
  std::string word(const char* name) const;  // empty if there is none

 private:
  const Arguments& arguments_;
  std::string note_on_rows_;
  std::unique_ptr<caprock_solver, int (*)(caprock_solver*)> solver_{nullptr, caprock_destroy};
};

// Whether a negative status is the fault of what the user gave.
bool is_bad_input(int status);

// CAPROCK_OPTIONS as the command found it.
const std::string& environment_options();

double seconds_now();

}  // namespace caprock::cli
