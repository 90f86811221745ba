// What stands behind a caprock_solver: the host's system, its options, and the method built on it.
#pragma once

#include "base/log.hpp"
#include "input/host_system.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

class Solver {
 public:
  explicit Solver(const Comm& comm);
  ~Solver();
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  const Comm& comm() const { return comm_; }
  Options& options() { return options_; }
  const Options& options() const { return options_; }
  HostSystem& input() { return input_; }
  const HostSystem& input() const { return input_; }
  Log& log() { return log_; }
  Report& report();
  const Report& report() const;
  int threads() const;

  void set_preconditioner(caprock_preconditioner_fn function, void* context);
  void set_operator(caprock_operator_fn function, void* context);
  // Whether wells or the host's operator make the system another than the matrix.
  bool has_more_than_matrix() const;
  void set_monitor(caprock_monitor_fn function, void* context);

  void setup();
  // `count` systems. Returns a status of 0 or above; `why` says what a positive one means here.
  int solve(const double* b, double* x, std::string& why, Gid count = 1, bool transposed = false);
  void apply(const double* r, double* z);

  // Preconditioner::matrix, after a setup; but for the coarse matrix, with its rows in the host's
  // layout. It lasts until the next call. Throws if the method has none of that name.
  const Matrix& method_matrix(const std::string& name);
  // The pressure matrix while the host's own pressure stage runs, else null. Not collective.
  const Matrix* host_stage_matrix() const;

 private:
  struct Parts;

  Comm comm_;
  Options options_;
  HostSystem input_;
  Log log_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace caprock
