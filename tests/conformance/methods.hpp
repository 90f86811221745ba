// The methods, as the option table names them: a new one joins these tests by itself.
#pragma once

#include <cstdlib>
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

// CAPROCK_METHOD in the environment keeps the property test to the draws of one method.
inline bool wanted(const std::string& method) {
  const char* only = std::getenv("CAPROCK_METHOD");
  return only == nullptr || method == only;
}

}  // namespace support
