// What the host can read by name. docs/results.md lists it.
#pragma once

#include <chrono>

#include "base/comm.hpp"
#include "base/pooled.hpp"
#include "base/report.hpp"
#include "solver/working_system.hpp"

namespace caprock {

// Adds the length of its life to `seconds`. Times are only reported: no choice depends on them.
class Stopwatch {
 public:
  explicit Stopwatch(double& seconds) : seconds_(seconds) {}
  ~Stopwatch() { seconds_ += std::chrono::duration<double>(Clock::now() - start_).count(); }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

 private:
  using Clock = std::chrono::steady_clock;
  double& seconds_;
  Clock::time_point start_ = Clock::now();
};

// How the solve for one right-hand side ended.
struct Outcome {
  int status = CAPROCK_OK;
  std::string why;  // for a status above 0
  std::string_view krylov;
  Gid iterations = 0;
  Gid applications = 0;
  double residual = 0;
  double target_residual = 0;
  double absolute_residual = 0;
  bool at_rounding = false;
  LargestEntry largest_residual, largest_change;
  Array<double> history;
  Array<double> method_changes;  // the iterations after which they came
};

using Outcomes = PooledVector<Outcome>;

// What changes in every call is written through references, with no search for its name.
class Results {
 public:
  Results();
  Results(const Results&) = delete;
  Results& operator=(const Results&) = delete;

  Report& report() { return report_; }
  const Report& report() const { return report_; }
  // Puts a method's own results in place of the last method's. A `version` from new_version() lets
  // the caller see later that they still stand.
  Report& adopt(const Report& description, Gid version = -1);
  Gid new_version() { return ++versions_; }
  bool has_adopted(Gid version) const { return version == adopted_version_; }
  void count_setup(bool rebuilt) { ++(rebuilt ? rebuilds_ : refreshes_); }
  void note_reuse(std::string_view name) { reuse_ = name; }
  void restart_setup_clock() { setup_seconds_ = 0; }
  Stopwatch time_setup() { return Stopwatch(setup_seconds_); }
  double setup_seconds() const { return setup_seconds_; }
  void note_memory();
  // `before` is the traffic at the start of the iterations.
  void record(const Outcomes& outcomes, double seconds, const Traffic& before,
              const Traffic& after);

 private:
  struct Largest {
    Largest(Report& report, const std::string& name);
    void set(const LargestEntry& entry) const;
    double &value, &row;
    std::string& place;
  };
  double& number(const char* name) { return report_.numbers[name]; }
  std::vector<double>& list(const char* name) { return report_.lists[name]; }

  Report report_;
  Report adopted_;
  Gid versions_ = 0;
  Gid adopted_version_ = -1;

  double& setup_seconds_ = number("setup_seconds");
  double& rebuilds_ = number("rebuilds");
  double& refreshes_ = number("refreshes");
  double& peak_memory_ = number("peak_memory");
  double& at_rounding_ = number("at_rounding");
  double& status_ = number("status");
  double& iterations_ = number("iterations");
  double& applications_ = number("preconditioner_applications");
  double& residual_ = number("residual");
  double& target_residual_ = number("target_residual");
  double& absolute_residual_ = number("absolute_residual");
  double& solve_seconds_ = number("solve_seconds");
  double& messages_ = number("messages");
  double& bytes_ = number("bytes");
  double& reductions_ = number("reductions");
  std::string& reuse_ = report_.texts["reuse"];
  std::string& krylov_ = report_.texts["krylov"];
  std::vector<double>& each_status_ = list("each_status");
  std::vector<double>& each_iterations_ = list("each_iterations");
  std::vector<double>& each_residual_ = list("each_residual");
  std::vector<double>& history_ = list("residual_history");
  std::vector<double>& method_changes_ = list("method_changes");
  Largest largest_residual_{report_, "largest_residual"};
  Largest largest_change_{report_, "largest_change"};
};

}  // namespace caprock
