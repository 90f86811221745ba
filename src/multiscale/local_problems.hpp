// Independent small systems inside a distributed matrix: the cells of dual edges, faces and
// interiors, or of coarse blocks. Each is gathered on one rank and solved directly. Couplings
// between two of them are ignored. Every call but the first two is collective.
#pragma once

#include <vector>

#include "linalg/preconditioner.hpp"
#include "multiscale/envelope_lu.hpp"

namespace caprock {

class LocalProblems {
 public:
  // The owned rows that lie in a problem.
  const Array<Index>& rows() const { return rows_; }
  double factor_entries() const;

  // problem[i] is the global number of one chosen row of i's problem, or -1 for none.
  LocalProblems(const Layout& layout, const Array<Gid>& problem);

  // Sets `marked`, for each owned row, on the whole of each problem in which it is set at all.
  void mark_whole(Array<char>& marked) const;
  // Of the problems that are marked, or of all. `a` has the same pattern each time.
  void factorise(const Matrix& a, const Array<char>* marked = nullptr);
  // Writes x on rows() alone; it may be b. Neither throws nor allocates.
  void solve(const double* b, double* x) const;
  // The solutions for each column of `b`: one row for each of rows().
  GlobalCsr solve_columns(const Matrix& b) const;

 private:
  struct Factors {
    EnvelopeLu envelope;
    std::unique_ptr<Matrix> matrix;  // these two for a problem with too wide an envelope
    std::unique_ptr<Preconditioner> sparse;

    void solve(Index size, double* x, double* work) const;
  };

  Index count() const { return static_cast<Index>(factors_.size()); }
  Range members(Index problem) const { return {start_[problem], start_[problem + 1]}; }
  void for_each_problem(FunctionRef<void(Index)> work) const;
  Csr matrix_of(Index problem, const GlobalCsr& gathered, const Array<Index>& place) const;

  Array<Index> rows_;
  Halo gather_;          // of the rows of this rank's problems
  Array<Index> start_;   // of each problem in member_
  Array<Index> member_;  // places in gather_
  std::vector<Factors> factors_;
  mutable Array<double> gathered_, ordered_;
};

}  // namespace caprock
