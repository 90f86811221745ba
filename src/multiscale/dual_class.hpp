// The solver of one class of the dual grid. `m` is the MsFV matrix: A with the couplings to later
// classes folded into its diagonal. Every call but rows() and entries() is collective.
#pragma once

#include "linalg/preconditioner.hpp"
#include "partition/coarse_blocks.hpp"

namespace caprock {

class ClassSolver {
 public:
  virtual ~ClassSolver() = default;
  virtual const Array<Index>& rows() const = 0;
  virtual double entries() const = 0;  // that a solve reads
  // Extends the marks on owned rows to all that must be solved with them.
  virtual void mark_whole(Array<char>& marked) const = 0;
  virtual void factorise(const Matrix& m, const Array<char>& marked) = 0;
  // Writes x on rows() alone. Neither throws nor allocates.
  virtual void solve(const double* b, double* x) const = 0;
  // The rows() of the prolongation. `p` holds those of the earlier classes, and `sources` what they
  // put on the right-hand side.
  virtual GlobalCsr basis(const Matrix& sources, const Matrix& p) const = 0;
};

// piece[i] is a global row of i's piece, or -1 outside the class.
std::unique_ptr<ClassSolver> make_piecewise_solver(const Layout& layout, const Array<Gid>& piece);
// For pieces too large for one rank. `problem` and `blocks` must outlive it.
std::unique_ptr<ClassSolver> make_coupled_solver(const Problem& problem, const CoarseBlocks& blocks,
                                                 const Array<Gid>& piece);

}  // namespace caprock
