// LU without pivoting of a small sparse matrix, within the envelope that reverse Cuthill-McKee
// order leaves (George and Liu 1981, chapter 4). Unlike a general direct solver it holds no lock
// and costs nothing to create, so thousands of local problems can be solved and renewed on threads.
#pragma once

#include "linalg/csr.hpp"

namespace caprock {

class EnvelopeLu {
 public:
  EnvelopeLu() = default;
  explicit EnvelopeLu(const Csr& a);  // orders only

  Index rows() const { return static_cast<Index>(row_.size()); }
  Size entries() const { return start_.back(); }  // of one triangle
  // `a` has the constructor's pattern. It may be singular (linalg/pivot.hpp).
  void factorise(const Csr& a);
  // In place; `work` is as long as x.
  void solve(double* x, double* work) const;

 private:
  Index first(Index step) const {
    return step - static_cast<Index>(start_[step + 1] - start_[step]);
  }

  Array<Index> row_;  // at each step
  Array<Size> start_ = Array<Size>(1, 0);
  Array<double> lower_;  // by rows, with a unit diagonal
  Array<double> upper_;  // by columns
  Array<double> inverse_;
};

}  // namespace caprock
