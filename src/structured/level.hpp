// One level of semicoarsening multigrid: a stencil, and a remainder where the grid is irregular.
#pragma once

#include "multilevel/hierarchy.hpp"
#include "structured/relaxation.hpp"
#include "structured/remainder.hpp"

namespace caprock::structured {

struct LevelSettings {
  bool planes;     // relax planes, not lines
  bool irregular;  // there is a remainder
  Index extra_rows;
  bool full_cycle;
};

// The last level is one line. Relaxation solves it, unless there is a remainder: then the whole
// level goes on to the hierarchy's direct solve.
class StencilLevel final : public Level<double> {
 public:
  static constexpr int kLast = 0;  // in place of the axis to coarsen
  StencilLevel(std::unique_ptr<StencilArrays> arrays, int axis, const LevelSettings& settings);
  std::unique_ptr<StencilArrays> empty_coarse_stencil() const;
  void set_next(StencilLevel& next) { next_ = &next; }

  StencilArrays& arrays() { return *arrays_; }
  const Stencil& stencil() const { return arrays_->view(); }
  const Transfer* transfer() const { return axis_ == kLast ? nullptr : &transfer_; }
  Index extra_rows() const { return extra_rows_; }
  bool relaxes_planes() const { return planes_; }
  const Remainder* remainder() const { return remainder_ ? &*remainder_ : nullptr; }
  // Once the stencil has new values: takes the remainder's, and sets up the relaxation.
  void factorise(const Array<Triplet>& outside);
  // Writes the next level's stencil and returns its remainder.
  Array<Triplet> coarsen(bool new_weights);

  Index size() const override { return box().size + extra_rows_; }
  double rows() const override { return box().cells() + extra_rows_; }
  double entries() const override;
  Work work() const override;
  void descend(const double* b, double* x, double* scratch, double* coarse_b) const override;
  void ascend(const double* b, double* x, double* scratch, const double* coarse_x) const override;
  void residual(const double* b, const double* x, double* r) const override;
  void restrict_to(const double* r, double* coarse_r) const override;
  void add_prolonged(const double* coarse_x, double* x) const override;

 private:
  const Box& box() const { return arrays_->box(); }
  void prolong(const double* coarse_x, double* x, double* scratch) const;

  std::unique_ptr<StencilArrays> arrays_;
  int axis_;
  bool planes_;
  Index extra_rows_;
  std::optional<Remainder> remainder_;
  std::unique_ptr<Relaxation> relaxation_;
  Transfer transfer_;
  StencilLevel* next_ = nullptr;
  mutable Array<double> spare_;
};

}  // namespace caprock::structured
