// The methods, as the option table names them: a new one joins these tests by itself.
#pragma once

#include <sstream>

#include "base/option_table.hpp"
#include "support/variants.hpp"

namespace support {

inline std::vector<std::string> methods() {
  std::istringstream range(caprock::find_option("preconditioner")->range);
  std::vector<std::string> names;
  for (std::string name; range >> name;) {
    if (name != "host") names.push_back(name);
  }
  return names;
}

// Each with the option that chooses that back end. The two that it refuses are left out.
inline std::vector<std::string> methods_on_trilinos() {
  std::vector<std::string> names;
  for (const std::string& name : methods()) {
    if (name != "dd" && name != "nf") names.push_back(name + " backend=trilinos");
  }
  return names;
}

inline std::string method_of(const std::string& with_options) {
  return with_options.substr(0, with_options.find(' '));
}

}  // namespace support
