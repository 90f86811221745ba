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
  // A way to make a setup good again. A pace is applications for each decade of the residual.
  struct Cure {
    double pace = 0;      // of the first solve after it; 0 until then
    double lost = 0;      // work that it would have saved since
    double distrust = 1;  // multiplies its price, and grows while it proves useless
    Drift drift;

    void take(const Matrix& a);
    // After the first solve since take(); `before` is the pace of the last one until then.
    void judge(double before, double now);
  };

  Work work_;  // of the busiest rank
  double product_work_ = 0;
  double vector_work_ = 0;
  double step_work_ = 0;  // of one application, with its share of the iteration
  Cure rebuild_, refresh_;
  double ageing_ = 0;
  Reuse last_ = Reuse::rebuilt;
  double last_pace_ = 0;
  bool observed_ = false;  // a solve has run since last_
};

}  // namespace caprock
