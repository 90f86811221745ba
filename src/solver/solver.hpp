// What stands behind a caprock_solver: the host's system, its options, and the method built on it.
#pragma once

#include "base/log.hpp"
#include "input/host_system.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

class Solver {
 public:
  explicit Solver(const Comm& comm) : comm_(comm), input_(comm) {}

  const Comm& comm() const { return comm_; }
  Options& options() { return options_; }
  const Options& options() const { return options_; }
  HostSystem& input() { return input_; }
  const HostSystem& input() const { return input_; }
  Log& log() { return log_; }
  Report& report() { return report_; }
  const Report& report() const { return report_; }
  int threads() const;

  void setup();
  // A status of 0 or above; `why` says what a positive one means here.
  int solve(const double* b, double* x, std::string& why);
  void apply(const double* r, double* z);

  // Preconditioner::matrix, after a setup, with the rows of the host's matrix in the host's layout.
  // Throws if the method has none of that name.
  const Matrix& method_matrix(const std::string& name);

 private:
  Comm comm_;
  Options options_;
  HostSystem input_;
  Log log_;
  Report report_;

  std::unique_ptr<Preconditioner> preconditioner_;
  HostSystem::Versions built_from_;
  std::string built_with_;
  bool symmetric_ = false;
};

}  // namespace caprock
