// What every method is given, and what it must provide.
#pragma once

#include <memory>
#include <string>

#include "base/options.hpp"
#include "base/report.hpp"
#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

class Preconditioner;
struct Problem;

// Builds a method by name. It lets one method use another without including it.
class Factory {
 public:
  virtual ~Factory() = default;
  virtual std::unique_ptr<Preconditioner> make(const std::string& name,
                                               const Problem& problem) const = 0;
};

// A method may keep a copy of this. What it refers to outlives the method; the matrix's values and
// the topology's real fields may change in place, and then refresh() is called, or nothing is.
struct Problem {
  const Matrix& a;
  const Topology& topology;
  Options options;
  const Factory& factory;
  bool symmetric = false;   // `a` is, to rounding, and stays so
  bool transposed = false;  // `a` is the transpose of the matrix that the topology describes
};

// How much of a setup follows new values. Patterns, coarse points and blocks always stay.
enum class Refresh {
  finest,  // only what works on the matrix itself; coarse levels keep their values
  all,
};

// Counted work on this rank, in bytes of memory traffic or their like in time. Never from a clock.
struct Work {
  double setup = 0;
  double refresh_all = 0;
  double refresh_finest = 0;
  double apply = 0;
};

inline Work operator+(const Work& x, const Work& y) {
  return {x.setup + y.setup, x.refresh_all + y.refresh_all, x.refresh_finest + y.refresh_finest,
          x.apply + y.apply};
}

// apply(r, z) is z = M^-1 r, a fixed linear operator. The caller keeps the largest entry of r
// within about 1e-16 to 1e6; the matrix may have any scale and either sign.
class Preconditioner : public Operator {
 public:
  virtual void refresh(Refresh depth) = 0;
  // Whether M is symmetric when the matrix is, so that CG may use it. The same on all ranks.
  virtual bool symmetric() const = 0;
  virtual Work work() const = 0;
  // A solve has found x, in any scale. The next refresh may look at it. Collective.
  virtual void note_solution(const double* /*x*/) const {}
  // Adds its results, and its lines for the log. Collective.
  virtual void describe(Report& /*report*/) const {}
  // "prolongation", "coarse_matrix" or "coarse_blocks" (one entry of 1 in each row), or nullptr.
  virtual const Matrix* matrix(const std::string& /*name*/) const { return nullptr; }
};

}  // namespace caprock
