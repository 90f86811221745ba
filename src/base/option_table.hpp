// The one table of options. Its rows are in base/options/, a file for each topic.
#pragma once

#include <string_view>
#include <vector>

namespace caprock {

enum class OptionType { choice, integer, real, text };

// What has to be done again when the option changes.
enum class OptionStage {
  input,  // nothing: it is read when the next matrix is given
  setup,  // the preconditioner is rebuilt; the option may also carry the prefix "pressure."
  solve,  // nothing
};

struct OptionSpec {
  const char* group;
  const char* name;
  OptionType type;
  OptionStage stage;
  const char* range;  // the choices between blanks, or "lowest to highest"
  const char* initial;
  const char* meaning;
};

const std::vector<OptionSpec>& option_table();
const OptionSpec* find_option(std::string_view name);

}  // namespace caprock
