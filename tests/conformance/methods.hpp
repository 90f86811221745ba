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

}  // namespace support
