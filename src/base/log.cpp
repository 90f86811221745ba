#include "base/log.hpp"

#include <cstdio>

#include "base/floating_point.hpp"

namespace caprock {

void Log::write(int level, const std::string& line) const {
  if (!wants(level)) return;
  if (function != nullptr) {
    const HostFloatingPoint host;
    function(context, line.c_str());
  } else {
    std::fprintf(stdout, "caprock: %s\n", line.c_str());
    std::fflush(stdout);
  }
}

}  // namespace caprock
