// The syntax of option text: pairs, comments, quotes, Fortran's numbers, and files.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/types.hpp"

namespace caprock {

constexpr Size kLongestOptionText = Size{1} << 20;

// The host's string, refused if it is longer than that. It is read no further.
std::string_view bounded_text(const char* text, const char* name);

// Calls take(key, value) for each pair. In a text of several lines, an error names its line.
void for_each_option(std::string_view text,
                     FunctionRef<void(const std::string&, const std::string&)> take);
// A key or a value as for_each_option reads it back.
std::string quoted_if_needed(std::string_view word);

// A finite number as C or Fortran writes it, or nothing.
std::optional<double> read_number(std::string_view text);

// The text of a file, as UTF-8 if it is marked as UTF-16. Throws CAPROCK_ERROR_FILE.
std::string read_option_file(const std::string& path);

}  // namespace caprock
