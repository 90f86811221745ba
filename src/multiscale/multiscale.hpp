// What MsRSB and MsFV share: a basis on the first level, and the levels and smoothers around it.
#pragma once

#include "linalg/preconditioner.hpp"
#include "partition/coarse_blocks.hpp"

namespace caprock {

// The basis functions of one level. Every call but the first three is collective.
class Basis {
 public:
  virtual ~Basis() = default;
  virtual const CoarseBlocks& blocks() const = 0;
  virtual const Matrix& prolongation() const = 0;
  // The correction functions, as an operator on the residual, or nullptr.
  virtual const Operator* correction() const { return nullptr; }
  // `a` has new values. If there is `critical`, only the blocks whose rows it marks follow them.
  // False if the prolongation stays as it was.
  virtual bool update(const Matrix& a, const Array<char>* critical) = 0;
  virtual Work work() const = 0;
  virtual void describe(Report& report) const = 0;

  // Its rows are short and the host has prescribed nothing of them, so the cycle may round them to
  // floats, for thinned_product.
  bool may_round = false;
  // The blocks that the host asked for, if blocks() are smaller ones that were split from them.
  std::optional<CoarseBlocks> unsplit_blocks;
};

// Makes a method's basis on the host's matrix.
using MakeBasis = std::unique_ptr<Basis> (*)(const Problem&);

// The option coarse_split, for given `blocks` and a method that does best with about `cells` cells.
bool splits_blocks(const Problem& problem, const Couplings& graph, const CoarseBlocks& blocks,
                   double cells);

// On the host's level every row has a block, so only an overwhelming diagonal fixes a row.
constexpr double kFixedDominance = 1e4;

// Whether the method is applied once, with no iteration around it.
inline bool is_single_pass(const Options& options) { return options.is("krylov", "none"); }

// In the order of the choices of the option multiscale_smoother, after `auto`.
enum class SmootherKind { ilu, gauss_seidel, additive_schwarz, multiplicative_schwarz, none };
SmootherKind choose_smoother(const Options& options);

// A coarse matrix of up to `direct_rows` rows is solved directly unless the host says otherwise.
// Below a larger one come levels of MsRSB.
std::unique_ptr<Preconditioner> make_multiscale(const Problem& problem, MakeBasis make_basis,
                                                Gid direct_rows);

}  // namespace caprock
