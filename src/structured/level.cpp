#include "structured/level.hpp"

#include "base/cost_model.hpp"
#include "structured/line_relaxation.hpp"
#include "structured/plane_relaxation.hpp"

namespace caprock::structured {
namespace {

// Ghost cells only mirror other ranks' values, so they are filled even in a vector that is
// read-only.
double* with_ghosts(const double* x) { return const_cast<double*>(x); }

}  // namespace

StencilLevel::StencilLevel(std::unique_ptr<StencilArrays> arrays, int axis,
                           const LevelSettings& settings)
    : arrays_(std::move(arrays)),
      axis_(axis),
      planes_(settings.planes && axis == 2),
      extra_rows_(settings.extra_rows) {
  Stencil relaxed = arrays_->view();
  if (settings.irregular) {
    relaxed = relaxed.with_diagonal(remainder_.emplace(relaxed, extra_rows_).relaxed_diagonal());
  }
  relaxation_ =
      planes_ ? make_plane_relaxation(relaxed) : std::make_unique<LineRelaxation>(relaxed, axis);
  if (settings.irregular || settings.full_cycle) spare_ = Array<double>(size(), 0.0);
}

std::unique_ptr<StencilArrays> StencilLevel::empty_coarse_stencil() const {
  return coarse_arrays(arrays_->view(), axis_);
}

void StencilLevel::factorise(const Array<Triplet>& outside) {
  if (remainder_) remainder_->set(outside);
  relaxation_->factorise();
}

Array<Triplet> StencilLevel::coarsen(bool new_weights) {
  if (new_weights) {
    transfer_ = {};  // so that the old and the new are never in memory together
    transfer_ = relaxation_->transfer(arrays_->view(), axis_);
  }
  transfer_.galerkin_product(arrays_->view(), next_->arrays());
  if (!remainder_) return {};
  return remainder_->galerkin_product(transfer_, *next_->remainder());
}

double StencilLevel::entries() const {
  return 1.0 * box().cells() * arrays_->view().count() + (remainder_ ? remainder_->entries() : 0);
}

Work StencilLevel::work() const {
  const double cells = box().cells();
  const cost::SmgCell price = planes_ ? cost::kSmgWithPlanes : cost::kSmgWithLines;
  const double values = price.values * cells + cost::kSmgValuesPerEntry * entries();
  // The finest level is about half of all. It is priced twice, so that the reuse policy gains
  // nothing by leaving the coarse levels stale, which costs more iterations than it saves.
  return {values + price.pattern * cells, values, 2 * values,
          price.apply * cells + cost::kSmgApplyPerEntry * entries()};
}

void StencilLevel::descend(const double* b, double* x, double* scratch, double* coarse_b) const {
  relaxation_->presmooth(b, x, scratch);
  if (remainder_) {
    std::fill_n(x + box().size, extra_rows_, 0.0);
    remainder_->relax_extra_rows(b, x);
    for (Index slot = box().size; slot < size(); ++slot) {
      scratch[slot] = b[slot] - remainder_->relaxed_diagonal()[slot] * x[slot];
    }
    remainder_->subtract_lagged(x, scratch);
  }
  restrict_to(scratch, coarse_b);
}

void StencilLevel::ascend(const double* b, double* x, double* scratch,
                          const double* coarse_x) const {
  prolong(coarse_x, x, scratch);
  if (axis_ == kLast) return;  // descend() or the direct solve has solved it
  if (remainder_) {
    std::copy_n(b, size(), spare_.data());
    remainder_->subtract_lagged(x, spare_.data());
    b = spare_.data();
    remainder_->relax_extra_rows(b, x);
  }
  relaxation_->postsmooth(b, x, scratch);
}

void StencilLevel::residual(const double* b, const double* x, double* r) const {
  box().exchange(with_ghosts(x));
  arrays_->view().residual(box().all_lines(), b, x, r);
  std::copy_n(b + box().size, extra_rows_, r + box().size);
  if (remainder_) remainder_->subtract(x, r);
}

void StencilLevel::restrict_to(const double* r, double* coarse_r) const {
  if (axis_ == kLast) {
    if (remainder_) std::copy_n(r, size(), coarse_r);
    return;
  }
  transfer_.restrict_to(box(), next_->box(), with_ghosts(r), coarse_r);
  std::copy_n(r + box().size, extra_rows_, coarse_r + next_->box().size);
}

void StencilLevel::add_prolonged(const double* coarse_x, double* x) const {
  prolong(coarse_x, x, spare_.data());
}

void StencilLevel::prolong(const double* coarse_x, double* x, double* scratch) const {
  if (axis_ == kLast) {
    for (Index slot = 0; remainder_ && slot < size(); ++slot) x[slot] += coarse_x[slot];
    return;
  }
  transfer_.add_prolonged(box(), next_->box(), coarse_x, x, scratch);
  for (Index m = 0; m < extra_rows_; ++m) x[box().size + m] += coarse_x[next_->box().size + m];
}

}  // namespace caprock::structured
