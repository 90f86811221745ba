#include "solver/results.hpp"

#include <cmath>

namespace caprock {
namespace {

template <class Map>
void replace(Map& all, const Map& old, const Map& fresh) {
  for (const auto& result : old) all.erase(result.first);
  for (const auto& [name, value] : fresh) all[name] = value;
}

void keep_larger(LargestEntry& kept, const LargestEntry& other) {
  if (std::abs(other.value) >= std::abs(kept.value)) kept = other;
}

void publish(Report& report, const std::string& name, const LargestEntry& entry) {
  report.numbers[name] = entry.value;
  report.numbers[name + "_row"] = static_cast<double>(entry.row);
  report.texts[name + "_place"] = entry.place;
}

}  // namespace

Results::Results() {
  for (const char* name : {"setup_seconds", "rebuilds", "refreshes", "symmetric", "compartments",
                           "fixed_rows", "block_size", "threads", "peak_memory"}) {
    report_.numbers[name] = 0;
  }
  for (const char* name : {"preconditioner", "krylov", "reuse", "fallback", "model",
                           "model_evidence", "redistribution"}) {
    report_.texts[name] = "none";
  }
  record({}, 0, {}, {});
}

Report& Results::adopt(const Report& description) {
  replace(report_.numbers, adopted_.numbers, description.numbers);
  replace(report_.texts, adopted_.texts, description.texts);
  replace(report_.lists, adopted_.lists, description.lists);
  adopted_ = {description.numbers, description.texts, description.lists, {}};
  return report_;
}

void Results::note_memory() {
  report_.numbers["peak_memory"] = static_cast<double>(memory::usage().peak);
}

void Results::record(const std::vector<Outcome>& outcomes, double seconds, const Traffic& before,
                     const Traffic& after) {
  Outcome all;
  auto& statuses = report_.lists["each_status"] = {};
  auto& iterations = report_.lists["each_iterations"] = {};
  auto& residuals = report_.lists["each_residual"] = {};
  for (const Outcome& one : outcomes) {
    if (all.status == CAPROCK_OK) all.status = one.status;
    all.iterations = std::max(all.iterations, one.iterations);
    all.applications += one.applications;
    all.residual = std::max(all.residual, one.residual);
    all.absolute_residual = std::max(all.absolute_residual, one.absolute_residual);
    all.at_rounding = all.at_rounding || one.at_rounding;
    keep_larger(all.largest_residual, one.largest_residual);
    keep_larger(all.largest_change, one.largest_change);
    statuses.push_back(one.status);
    iterations.push_back(static_cast<double>(one.iterations));
    residuals.push_back(one.residual);
    report_.texts["krylov"] = one.krylov;
  }
  report_.lists["residual_history"] = outcomes.empty() ? all.history : outcomes.back().history;
  report_.lists["method_changes"] = (outcomes.empty() ? all : outcomes.back()).method_changes;
  publish(report_, "largest_residual", all.largest_residual);
  publish(report_, "largest_change", all.largest_change);
  auto& numbers = report_.numbers;
  numbers["at_rounding"] = all.at_rounding ? 1 : 0;
  numbers["status"] = all.status;
  numbers["iterations"] = static_cast<double>(all.iterations);
  numbers["preconditioner_applications"] = static_cast<double>(all.applications);
  numbers["residual"] = all.residual;
  numbers["target_residual"] = (outcomes.empty() ? all : outcomes.back()).target_residual;
  numbers["absolute_residual"] = all.absolute_residual;
  numbers["solve_seconds"] = seconds;
  numbers["messages"] = static_cast<double>(after.messages - before.messages);
  numbers["bytes"] = static_cast<double>(after.bytes - before.bytes);
  numbers["reductions"] = static_cast<double>(after.reductions - before.reductions);
}

}  // namespace caprock
