// The host's own preconditioner and monitor. Each is called in the host's layout and floating-point
// state, and a failure on one rank is thrown on all.
#pragma once

#include "krylov/progress.hpp"
#include "linalg/preconditioner.hpp"
#include "solver/working_system.hpp"

namespace caprock {

template <class Function>
struct Callback {
  Function function = nullptr;
  void* context = nullptr;
  bool on_any_rank = false;
};

// Adds the method `host` to the library's own.
class HostFactory final : public Factory {
 public:
  explicit HostFactory(const WorkingSystem& system) : system_(system) {}
  std::unique_ptr<Preconditioner> make(const std::string& name,
                                       const Problem& problem) const override;

  Callback<caprock_preconditioner_fn> callback;

 private:
  const WorkingSystem& system_;
};

class HostMonitor {
 public:
  // The solve's vectors are `factor` times the host's.
  HostMonitor(const Callback<caprock_monitor_fn>& callback, const WorkingSystem& system,
              bool vectors, double factor);
  bool wants_vectors() const { return vectors_; }
  // Any rank can cancel; all that have a monitor must accept.
  Stop ask(Gid iteration, double residual, const double* x, const double* r);

 private:
  Callback<caprock_monitor_fn> callback_;
  const WorkingSystem& system_;
  bool vectors_;
  double factor_;
  Array<double> x_, r_;
};

}  // namespace caprock
