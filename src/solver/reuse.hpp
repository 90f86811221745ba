// What to do with a setup when the matrix has new values. All of it rests on counted work and on
// iteration counts, which are the same on all ranks and in every run.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

enum class Reuse { kept, finest, refreshed, rebuilt };
const char* reuse_name(Reuse reuse);

// How far the diagonal has moved, from 0 to 1, judged by a sample of the rows.
class Drift {
 public:
  void mark(const Matrix& a);
  double since_mark(const Matrix& a) const;  // collective

 private:
  std::vector<double> sample_;
};

class ReusePolicy {
 public:
  // For reuse=auto. Collective.
  Reuse choose(const Matrix& a) const;
  // After the setup has followed the values of `a` in this way. Collective.
  void note(Reuse done, const Matrix& a, const Work& work);
  // After a solve in which the residual fell by `decades`. Beside the preconditioner's own work,
  // each application came with this many passes over a vector.
  void observe(double applications, double decades, int vector_passes);
  // During a solve: whether starting over with a new setup is cheaper than going on at this pace.
  bool stale(double applications, double decades, double decades_to_go) const;

 private:
  Work work_;  // of the busiest rank
  double product_work_ = 0;
  double vector_work_ = 0;
  double step_work_ = 0;
  Drift since_rebuild_, since_refresh_;

  Reuse last_ = Reuse::rebuilt;
  bool observed_ = false;  // a solve has run since last_
  // Applications for each decade of the residual: 0 until known.
  double rebuilt_pace_ = 0;
  double refreshed_pace_ = 0;
  // Work that a rebuild, or a whole refresh, would have saved since the last one.
  double lost_to_rebuild_ = 0;
  double lost_to_refresh_ = 0;
};

}  // namespace caprock
