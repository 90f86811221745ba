// Levels made from sparse prolongations: A_(l+1) = R_l A_l P_l.
#pragma once

#include <optional>

#include "multilevel/hierarchy.hpp"
#include "smoothers/smoothing.hpp"

namespace caprock {

struct Transfer {
  Matrix prolongation;
  std::optional<Matrix> restriction;  // the prolongation's transpose if absent
  bool in_floats = false;  // its values are floats, so the cycle's copy is all that need be kept
};

// A level's matrix, as a smoother gets it. Keep the pointer only if needed: otherwise a coarse
// matrix is freed as soon as the next one is made.
struct LevelMatrix {
  std::shared_ptr<const Matrix> a;
  int level;
  double scale;
  bool symmetric;
};

// A way to make prolongations, for a scalar matrix. Every call is collective.
class Coarsening {
 public:
  explicit Coarsening(const Options& options) : smoother_options_(options) {}
  virtual ~Coarsening() = default;

  // Called for level 0, 1, ... until the matrix is small. Returning nothing makes `a` the coarsest,
  // which is solved directly. A prolongation without columns leaves `a` to its smoother.
  virtual std::optional<Transfer> coarsen(const Matrix& a, int level) = 0;
  // `a` has new values. Returns a new transfer with the same coarse rows, in the layout that
  // coarsen() gave them, or nothing to keep the old one.
  virtual std::optional<Transfer> refresh(const Matrix& /*a*/, int /*level*/) { return {}; }

  // What is to stand in for P^T A P, in the layout of P's columns. Nothing asks for the product.
  virtual std::optional<Matrix> coarse_matrix(const Matrix& /*a*/, const Matrix& /*p*/,
                                              int /*level*/) const {
    return {};
  }
  // May change the values of the Galerkin product that is to be the matrix of `level`.
  virtual void stabilise(Matrix& /*coarse*/, int /*level*/) const {}

  // What the options name, or else Gauss-Seidel.
  virtual Smoothing smoothing(const LevelMatrix& matrix) const;
  // The native smoother for that.
  virtual std::unique_ptr<Smoother<float>> single_smoother(const LevelMatrix& matrix);
  virtual std::unique_ptr<Smoother<double>> double_smoother(const LevelMatrix& matrix);

  // Counted work of coarsen() (`setup`) and of refresh() (`refresh_all`) on one level.
  virtual Work work(int level) const = 0;
  virtual bool symmetric() const { return true; }
  virtual void describe(Report& /*report*/) const {}
  virtual const Matrix* matrix(const std::string& /*name*/) const { return nullptr; }

 protected:
  const SmootherOptions& smoother_options() const { return smoother_options_; }

 private:
  SmootherOptions smoother_options_;
};

struct SparseLevelSettings {
  // Coarsen level 0 however small it is, and keep its "prolongation" and "coarse_matrix" for
  // reading back.
  bool keep_first_transfer = false;
  // Cycles on level 1 for each on level 0, where level 1 is not solved directly.
  int coarse_cycles = 1;
};

// What the back ends share: whether a level gets another below it, and that one's layout.
bool needs_coarsening(const LevelMatrix& matrix, const Options& options,
                      const SparseLevelSettings& settings);
Layout coarse_layout(const Transfer& transfer, const Options& options);

// The problem's matrix must be scalar.
std::unique_ptr<Preconditioner> make_sparse_multilevel(const Problem& problem,
                                                       std::unique_ptr<Coarsening> coarsening,
                                                       SparseLevelSettings settings = {});

}  // namespace caprock
