// The one multilevel hierarchy: cycles, refresh and the coarsest solve. A method supplies only its
// levels. Most methods make them from a prolongation (sparse_levels.hpp); one that has a better
// storage than CSR implements Level itself.
#pragma once

#include <vector>

#include "linalg/preconditioner.hpp"

namespace caprock {

// One level, and its transfers to and from the next. It works on scale * A (see Smoother).
template <class Real>
class Level {
 public:
  virtual ~Level() = default;
  virtual Index size() const = 0;  // the length of its vectors on this rank
  virtual double rows() const { return size(); }
  virtual double entries() const = 0;  // of its matrix on this rank, for the report
  virtual Work work() const = 0;       // of this level alone, in one cycle

  // x = S b, then coarse_b = R (b - A x). `scratch` is as long as x.
  virtual void descend(const Real* b, Real* x, Real* scratch, Real* coarse_b) const = 0;
  // x += P coarse_x, then x += S^T (b - A x).
  virtual void ascend(const Real* b, Real* x, Real* scratch, const Real* coarse_x) const = 0;
  // Only W-cycles and full multigrid use these three.
  virtual void residual(const Real* b, const Real* x, Real* r) const = 0;
  virtual void restrict_to(const Real* r, Real* coarse_r) const = 0;
  virtual void add_prolonged(const Real* coarse_x, Real* x) const = 0;
};

// The levels of one method, finest first.
template <class Real>
class Levels {
 public:
  virtual ~Levels() = default;
  virtual int count() const = 0;  // the same on all ranks; may be 0
  virtual const Level<Real>& operator[](int level) const = 0;
  // The unscaled matrix below the last level. The hierarchy solves it directly, on one rank.
  virtual const Matrix& coarsest() const = 0;
  // The problem's matrix has new values. `scale` changes only with Refresh::all.
  virtual void refresh(Refresh depth, double scale) = 0;
  virtual bool symmetric() const { return true; }
  // How many cycles on level 1 serve each one on level 0.
  virtual int coarse_cycles() const { return 1; }
  virtual void describe(Report& /*report*/) const {}
  virtual const Matrix* matrix(const std::string& /*name*/) const { return nullptr; }

  // Between the matrix's rows and the finest level's vectors, if their order differs:
  // b = r, and z = scale * x.
  virtual void load(const double* r, Real* b) const;
  virtual void store(const Real* x, double scale, double* z) const;
};

struct LevelSize {
  double rows, entries;  // on this rank
};
void describe_levels(const Comm& comm, const std::vector<LevelSize>& sizes, Report& report);

// The number by which a matrix is multiplied before it goes to the cycle's precision.
struct CycleScaling {
  double scale;  // a power of two, or minus one for a negated matrix
  bool single;   // what the option `precision` comes to
};
CycleScaling choose_scaling(const Problem& problem);

template <class Real>
std::unique_ptr<Preconditioner> make_hierarchy(const Problem& problem, double scale,
                                               std::unique_ptr<Levels<Real>> levels);

// make_levels(Real{}, scale) returns a unique_ptr<Levels<Real>>, for float or double.
template <class MakeLevels>
std::unique_ptr<Preconditioner> make_multilevel(const Problem& problem,
                                                const MakeLevels& make_levels) {
  const auto [scale, single] = choose_scaling(problem);
  return single ? make_hierarchy<float>(problem, scale, make_levels(float{}, scale))
                : make_hierarchy<double>(problem, scale, make_levels(double{}, scale));
}

}  // namespace caprock
