// The only way in which the library prints, and only when `verbosity` asks.
#pragma once

#include <caprock.h>

#include <string>

namespace caprock {

struct Log {
  int verbosity = 0;  // stays 0 on all ranks but the first
  caprock_logger_fn function = nullptr;
  void* context = nullptr;

  bool wants(int level) const { return level <= verbosity; }
  void write(int level, const std::string& line) const;
};

}  // namespace caprock
