#include "solution.hpp"

#include <algorithm>
#include <stdexcept>

namespace mf6 {

Solution::Solution(const Library& modflow, const std::string& name)
    : modflow_(modflow),
      name_(name),
      neq_(modflow.integers(name + "/NEQ")),
      ia_(modflow.integers(name + "/IA")),
      ja_(modflow.integers(name + "/JA")),
      icnvg_(modflow.integers(name + "/ICNVG")),
      icnvgopt_(modflow.integers(name + "/IMSLINEAR/ICNVGOPT")),
      inner_maximum_(modflow.integers(name + "/IMSLINEAR/ITER1")),
      amat_(modflow.reals(name + "/AMAT")),
      rhs_(modflow.reals(name + "/RHS")),
      dvclose_(modflow.reals(name + "/IMSLINEAR/DVCLOSE")),
      rclose_(modflow.reals(name + "/IMSLINEAR/RCLOSE")),
      x_(modflow.reals(name + "/X")) {}

ImsOutcome Solution::solve(const LinearSolve& call) {
  const ImsClosure closure{*dvclose_, *rclose_, *icnvgopt_, call.kstp};
  ImsOutcome outcome{};
  caprock_ims_solve(adapter_.get(), *neq_, ia_, ja_, amat_, rhs_, x_, &closure, &outcome);
  if (outcome.status < 0) throw std::runtime_error(name_ + ": " + message());
  *call.icnvg = outcome.icnvg;
  // MODFLOW's tables have room for INNER_MAXIMUM iterations of each solve, and it reads this many.
  *call.inner_iterations = std::min(outcome.iterations, *inner_maximum_);
  if (call.table_rows > 1) fill_tables(call, outcome);
  return outcome;
}

std::string Solution::message() const {
  std::string text(4096, ' ');
  text.resize(caprock_ims_message(adapter_.get(), static_cast<int>(text.size()), text.data()));
  return text;
}

// For PRINT_OPTION ALL and CSV_INNER_OUTPUT. Only a solve's last row has a change and a residual.
void Solution::fill_tables(const LinearSolve& call, const ImsOutcome& outcome) {
  if (call.kiter == 1) table_rows_used_ = 0;
  const size_t first = table_rows_used_;
  const size_t count = std::min(*call.inner_iterations, call.table_rows - table_rows_used_);
  if (count == 0) return;
  table_rows_used_ += static_cast<int>(count);
  const std::string tables = "TMP" + name_;
  int* numbers = modflow_.integers(tables + "/ITINNER") + first;
  for (size_t k = 0; k < count; ++k) numbers[k] = static_cast<int>(k) + 1;
  std::fill_n(call.acceleration + first * call.acceleration_length,
              count * call.acceleration_length, ' ');

  const size_t models = call.models;
  const auto fill = [&](const char* values_name, const char* rows_name, double value, int row) {
    double* values = modflow_.reals(tables + values_name) + first * models;
    int* rows = modflow_.integers(tables + rows_name) + first * models;
    std::fill_n(values, count * models, 0.0);
    std::fill_n(rows, count * models, 0);
    if (row == 0) return;
    const int* starts = call.model_starts;
    const size_t model = std::upper_bound(starts, starts + models, row) - starts - 1;
    values[(count - 1) * models + model] = value;
    rows[(count - 1) * models + model] = row;
  };
  fill("/CONVDVMAX", "/CONVLOCDV", outcome.dvmax, outcome.dvmax_row);
  fill("/CONVDRMAX", "/CONVLOCDR", outcome.rmax, outcome.rmax_row);
}

std::vector<Solution> find_solutions(const Library& modflow) {
  std::vector<Solution> solutions;
  for (const std::string& address : modflow.addresses()) {
    const size_t slash = address.find('/');
    if (slash != std::string::npos && address.substr(slash) == "/IMSLINEAR/ICNVGOPT") {
      solutions.emplace_back(modflow, address.substr(0, slash));
    }
  }
  return solutions;
}

}  // namespace mf6
