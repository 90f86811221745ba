#include "base/option_table.hpp"

#include <unordered_map>

namespace caprock {

const std::vector<OptionSpec>& option_table() {
  constexpr auto choice = OptionType::choice;
  constexpr auto integer = OptionType::integer;
  constexpr auto real = OptionType::real;
  constexpr auto text = OptionType::text;
  constexpr auto input = OptionStage::input;
  constexpr auto setup = OptionStage::setup;
  constexpr auto solve = OptionStage::solve;
  // Never destroyed: a host may use a solver from its own exit handlers.
  static const auto& table = *new std::vector<OptionSpec>{
// clang-format off
#include "base/options/general.inc"
#include "base/options/input.inc"
#include "base/options/multilevel.inc"
#include "base/options/cpr.inc"
#include "base/options/msrsb.inc"
#include "base/options/msfv.inc"
#include "base/options/smg.inc"
#include "base/options/dd.inc"
#include "base/options/muelu.inc"
#include "base/options/partition.inc"
#include "base/options/dump.inc"
      // clang-format on
  };
  return table;
}

const OptionSpec* find_option(std::string_view name) {
  static const auto& by_name = *[] {
    auto* all = new std::unordered_map<std::string_view, const OptionSpec*>;
    for (const OptionSpec& spec : option_table()) all->emplace(spec.name, &spec);
    return all;
  }();
  const auto found = by_name.find(name);
  return found == by_name.end() ? nullptr : found->second;
}

}  // namespace caprock
