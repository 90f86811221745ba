// What to do with a setup when the matrix has new values. All of it rests on counted work and on
// iteration counts, which are the same on all ranks and in every run. It lives with the pattern.
#pragma once

#include "linalg/drift.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

enum class Reuse { kept, finest, refreshed, rebuilt };
const char* reuse_name(Reuse reuse);

// A stretch of an iteration, in which the residual fell by `decades`.
struct Stretch {
  double applications;  // of the preconditioner
  double decades;
};

class RebuildPolicy {
 public:
  // For reuse=auto. Collective.
  Reuse choose(const Matrix& a) const;
  // After the setup has followed the values of `a` in this way. Collective.
  void note(Reuse done, const Matrix& a, const Work& work);
  // After an iteration. Beside the preconditioner's own work, each application came with this many
  // passes over a vector.
  void observe(Stretch solve, int vector_passes);
  // During a solve: whether a new setup would finish it with less work than this one.
  bool stale(Stretch so_far, double decades_to_go) const;
  // Before or during a solve: whether `iterations_left` are only just enough for a new setup, and
  // this one is not known to manage with them.
  bool too_risky(Stretch so_far, double decades_to_go, double iterations_left) const;

  // Of the busiest rank.
  double work_of(Reuse done) const;
  double step_work() const { return step_work_; }
  double product_work() const { return product_work_; }

 private:
  // A full refresh or a rebuild. A slowness is the inverse of a convergence rate: applications for
  // each decade of the residual.
  struct Renewal {
    double slowness = 0;      // of the first solve after it; 0 until then
    double lost_work = 0;     // that it would have saved since
    double price_factor = 1;  // grows while it proves useless
    MatrixDrift drift;

    void mark(const Matrix& a);
    // After the first solve since mark(); `before` is the slowness of the last one until then.
    void assess(double before, double now);
  };

  Work work_;  // of the busiest rank
  double product_work_ = 0;
  double vector_work_ = 0;
  double step_work_ = 0;  // of one application, with its share of the iteration
  Renewal rebuild_, refresh_;
  double ageing_ = 0;
  Reuse last_ = Reuse::rebuilt;
  double last_slowness_ = 0;
  double last_solve_work_ = 0;
  bool observed_ = false;  // a solve has run since last_
};

}  // namespace caprock
