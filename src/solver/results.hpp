// What the host can read by name. docs/results.md lists it.
#pragma once

#include <chrono>

#include "base/comm.hpp"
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
  std::string krylov;
  Gid iterations = 0;
  Gid applications = 0;
  double residual = 0;
  double target_residual = 0;
  double absolute_residual = 0;
  bool at_rounding = false;
  LargestEntry largest_residual, largest_change;
  std::vector<double> history;
  std::vector<double> method_changes;  // the iterations after which they came
};

class Results {
 public:
  Results();

  Report& report() { return report_; }
  const Report& report() const { return report_; }
  // Puts a method's own results in place of the last method's.
  Report& adopt(const Report& description);
  void count(const char* name) { ++report_.numbers[name]; }
  void restart_setup_clock() { report_.numbers["setup_seconds"] = 0; }
  Stopwatch time_setup() { return Stopwatch(report_.numbers["setup_seconds"]); }
  double setup_seconds() const { return report_.numbers.at("setup_seconds"); }
  void note_memory();
  // `before` is the traffic at the start of the iterations.
  void record(const std::vector<Outcome>& outcomes, double seconds, const Traffic& before,
              const Traffic& after);

 private:
  Report report_;
  Report adopted_;
};

}  // namespace caprock
