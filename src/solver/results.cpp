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

}  // namespace

Results::Largest::Largest(Report& report, const std::string& name)
    : value(report.numbers[name]),
      row(report.numbers[name + "_row"]),
      place(report.texts[name + "_place"]) {}

void Results::Largest::set(const LargestEntry& entry) const {
  value = entry.value;
  row = static_cast<double>(entry.row);
  place = entry.place;
}

Results::Results() {
  for (const char* name : {"symmetric", "compartments", "fixed_rows", "block_size", "threads"}) {
    report_.numbers[name] = 0;
  }
  for (const char* name : {"preconditioner", "krylov", "reuse", "fallback", "model",
                           "model_evidence", "redistribution"}) {
    report_.texts[name] = "none";
  }
  record({}, 0, {}, {});
}

Report& Results::adopt(const Report& description, Gid version) {
  adopted_version_ = -1;
  replace(report_.numbers, adopted_.numbers, description.numbers);
  replace(report_.texts, adopted_.texts, description.texts);
  replace(report_.lists, adopted_.lists, description.lists);
  adopted_ = {description.numbers, description.texts, description.lists, {}};
  adopted_version_ = version;
  return report_;
}

void Results::note_memory() { peak_memory_ = static_cast<double>(memory::usage().peak); }

void Results::record(const Outcomes& outcomes, double seconds, const Traffic& before,
                     const Traffic& after) {
  Outcome all;
  for (auto* list : {&each_status_, &each_iterations_, &each_residual_}) list->clear();
  for (const Outcome& one : outcomes) {
    if (all.status == CAPROCK_OK) all.status = one.status;
    all.iterations = std::max(all.iterations, one.iterations);
    all.applications += one.applications;
    all.residual = std::max(all.residual, one.residual);
    all.absolute_residual = std::max(all.absolute_residual, one.absolute_residual);
    all.at_rounding = all.at_rounding || one.at_rounding;
    keep_larger(all.largest_residual, one.largest_residual);
    keep_larger(all.largest_change, one.largest_change);
    each_status_.push_back(one.status);
    each_iterations_.push_back(static_cast<double>(one.iterations));
    each_residual_.push_back(one.residual);
    krylov_ = one.krylov;
  }
  const Outcome& last = outcomes.empty() ? all : outcomes.back();
  history_.assign(last.history.begin(), last.history.end());
  method_changes_.assign(last.method_changes.begin(), last.method_changes.end());
  largest_residual_.set(all.largest_residual);
  largest_change_.set(all.largest_change);
  at_rounding_ = all.at_rounding ? 1 : 0;
  status_ = all.status;
  iterations_ = static_cast<double>(all.iterations);
  applications_ = static_cast<double>(all.applications);
  residual_ = all.residual;
  target_residual_ = last.target_residual;
  absolute_residual_ = all.absolute_residual;
  solve_seconds_ = seconds;
  messages_ = static_cast<double>(after.messages - before.messages);
  bytes_ = static_cast<double>(after.bytes - before.bytes);
  reductions_ = static_cast<double>(after.reductions - before.reductions);
}

}  // namespace caprock
