// The Krylov methods. Each improves x until the monitor stops it or it can go no further.
#pragma once

#include <string_view>

#include "base/comm.hpp"
#include "linalg/condensed.hpp"
#include "linalg/operator.hpp"

namespace caprock {

class Monitor {
 public:
  // Returns the current iterate, which a method that does not keep it forms in the room given.
  using Iterate = FunctionRef<const double*(double* room)>;

  // An iteration of a method that knows its vectors without a product with the matrix.
  struct Progress {
    double residual_norm;
    Iterate iterate;
    FunctionRef<const double*()> residual;   // called once in every iteration, or in none
    FunctionRef<void(double* room)> change;  // of the iterate
  };

  virtual ~Monitor() = default;
  // Before x changes, with the 2-norm of the residual that it will have, or NaN if that is unknown.
  virtual void before_step(double next_residual_norm) = 0;
  // After each iteration, with the recurrence's own 2-norm of the residual. True stops the method.
  virtual bool stop(double residual_norm, Iterate iterate) = 0;
  virtual bool stop_after(const Progress& step) { return stop(step.residual_norm, step.iterate); }
};

struct KrylovTask {
  const Comm& comm;
  Index size;  // of the vectors on this rank
  const Operator& a;
  const Operator& preconditioner;
  double* r;  // b - A x on entry; overwritten
  double* x;
  Monitor& monitor;
  int restart;
  bool definite_only;  // CG gives up once the matrix proves indefinite
};

// Each returns false if its recurrence broke down.
bool conjugate_gradients(const KrylovTask& task);
// CG on the interface of `system`, in place of the task's preconditioner. Each iteration adds one
// to `applications`.
bool interface_conjugate_gradients(const KrylovTask& task, const Condensed& system,
                                   Gid& applications);
// It returns after `restart` iterations, or sooner if its basis finds no memory.
bool flexible_gmres(const KrylovTask& task);
// From Belos.
bool bicgstab(const KrylovTask& task);
bool richardson(const KrylovTask& task);

struct KrylovMethod {
  std::string_view name;
  bool (*run)(const KrylovTask&);
  // Iterations without a new least residual before it is started afresh; 0 for never. CG lowers the
  // error even while its residual stands still, and GMRES restarts anyway.
  int stall_limit;
  int vector_passes;              // for each application of the preconditioner, in the cost model
  bool reports_progress = false;  // it calls Monitor::stop_after
  bool normalises = false;        // the preconditioner gets vectors of length 1, and not residuals
};

inline constexpr KrylovMethod kCg{"cg", conjugate_gradients, 0, 12, true};
inline constexpr KrylovMethod kGmres{"gmres", flexible_gmres, 0, 20, true, true};
inline constexpr KrylovMethod kBicgstab{"bicgstab", bicgstab, 200, 16};
inline constexpr KrylovMethod kRichardson{"richardson", richardson, 30, 12};

}  // namespace caprock
