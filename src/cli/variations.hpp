// What `caprock tune` tries, and what it leaves alone.
#pragma once

#include <map>

#include "cli/arguments.hpp"
#include "io/files.hpp"

namespace caprock::cli {

using Settings = std::map<std::string, std::string>;

// The preconditioners that may suit this system, the most promising first.
std::vector<std::string> likely_methods(const io::System& system, bool has_grid);
// Keys and values to try on a method, one at a time, the most promising first.
std::vector<std::pair<std::string, std::string>> variations(const std::string& method);

// The user's options file and key=value words, as lines of option text.
std::string given_options(const Arguments& arguments);
bool names_option(const std::string& options, const std::string& key);

}  // namespace caprock::cli
