// Solves an element system without ever assembling it, where that is simple: CG with an
// ElementCycle, to a plain tolerance. Everything else, and any solve that does not simply converge,
// is left to the assembled matrix, with all its remedies. Once that exists, it is always used.
#pragma once

#include "base/log.hpp"
#include "solver/device_system.hpp"
#include "solver/element_cycle.hpp"
#include "solver/results.hpp"

namespace caprock {

// Every call is collective.
class MatrixFreeSolver {
 public:
  // All are borrowed.
  MatrixFreeSolver(const HostSystem& input, const Options& options, const Log& log,
                   Results& results)
      : input_(input),
        options_(options),
        log_(log),
        results_(results),
        in_use_(results.report().numbers["matrix_free"]) {}

  // Each returns false if the assembled matrix is needed, and then has written nothing to the host.
  // `wanted` says whether the caller's own needs allow a solve without it.
  bool try_setup(bool wanted);
  bool try_solve(bool wanted, const double* host_b, double* host_x, Gid count);

 private:
  bool options_allow() const;
  void build(const Elements& elements);
  std::optional<Outcome> solve_one(const double* host_b, const double* host_x,
                                   Array<double>& x) const;

  const HostSystem& input_;
  const Options& options_;
  const Log& log_;
  Results& results_;
  double& in_use_;  // the result
  std::unique_ptr<ElementCycle> cycle_;
  std::unique_ptr<DeviceSystem> device_;  // on the back end `trilinos`
  std::string built_for_;                 // the input's versions and the setup's options
};

}  // namespace caprock
