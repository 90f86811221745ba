// The host's own operator, preconditioner and monitor. Each is called in the host's layout and
// floating-point state, and a failure on one rank is thrown on all.
#pragma once

#include "krylov/driver.hpp"
#include "linalg/preconditioner.hpp"
#include "solver/reduced_rhs.hpp"

namespace caprock {

template <class Function>
struct Callback {
  Function function = nullptr;
  void* context = nullptr;
  bool on_any_rank = false;
};

// What a host's pressure stage is told. The plain and the transposed system each have a matrix.
struct HostStage {
  Report& report;
  Gid versions = 0;  // handed out so far
  const Matrix* in_use = nullptr;
};

// Adds the method `host` to the library's own.
class HostFactory final : public Factory {
 public:
  // Both are borrowed. `report` gets the result pressure_matrix_version.
  HostFactory(const WorkingSystem& system, Report& report) : system_(system), stage_{report} {}
  std::unique_ptr<Preconditioner> make(const std::string& name,
                                       const Problem& problem) const override;

  Callback<caprock_preconditioner_fn> callback;
  // While the host's function runs as a pressure stage, the matrix that it is to solve with.
  const Matrix* matrix_in_use() const { return stage_.in_use; }

 private:
  const WorkingSystem& system_;
  mutable HostStage stage_;
};

class HostOperator final : public Operator {
 public:
  explicit HostOperator(const WorkingSystem& system) : system_(system) {}  // which is borrowed
  void apply(const double* x, double* y) const override;
  double apply_and_dot(const double* x, double* y) const override;

  Callback<caprock_operator_fn> callback;

 private:
  const WorkingSystem& system_;
  mutable Array<double> x_, y_;  // in the host's layout
};

class HostMonitor {
 public:
  // The solve's vectors are those of `rhs`, which is borrowed.
  HostMonitor(const Callback<caprock_monitor_fn>& callback, const WorkingSystem& system,
              bool vectors, const ReducedRhs& rhs);
  bool wants_vectors() const { return vectors_; }
  // Any rank can cancel; all that have a monitor must accept.
  Stop ask(Gid iteration, double residual, const double* x, const double* r);

 private:
  Callback<caprock_monitor_fn> callback_;
  const WorkingSystem& system_;
  bool vectors_;
  const ReducedRhs& rhs_;
  Array<double> restored_;
  Array<double> x_, r_;  // in the host's layout
};

}  // namespace caprock
