#include "solver/singular.hpp"

#include "linalg/vector_ops.hpp"

namespace caprock {

SingularSolve::SingularSolve(const Setup& setup, const StoppingRule& rule, Progress& progress,
                             const double* b, double* x)
    : setup_(setup),
      compartments_(*setup.compartments()),
      a_(setup.context().system.product(setup.transposed())),
      progress_(progress),
      n_(setup.matrix().unknowns()),
      b_(b),
      x_(x),
      target_(progress.target()),
      balanced_(Array<double>::copy_of(b, n_)) {
  compartments_.balance(balanced_.data());
  Array<double> imbalance(n_);
  axpby(n_, 1, b, -1, balanced_.data(), imbalance.data());
  const double size = rule.norm(setup.matrix().comm(), n_, imbalance.data());
  constexpr double kRounding = 1e-14;
  if (size > target_ && size > kRounding * progress.rhs_norm()) blame(imbalance.data());
  // An iteration that did not know of the compartments may have left huge constants in x.
  if (progress.iterations() > 0) compartments_.level(x);
  const double room = size < target_ ? std::max(target_ - size, 0.01 * target_) : target_;
  progress.retarget(a_, balanced_.data(), room);
}

void SingularSolve::blame(const double* imbalance) {
  unbalanced_cell_ = setup_.context().system.row_name(compartments_.heaviest(imbalance));
}

bool SingularSolve::try_grounded(FunctionRef<Stop()> iterate, Stop& stop) {
  tried_grounded_ = true;
  const Array<double> earlier_x = Array<double>::copy_of(x_, n_);
  const double earlier = progress_.residual();
  const double room = progress_.target();
  compartments_.level(x_);
  progress_.retarget(setup_.regular_matrix(), balanced_.data(), 1e-3 * room);
  const Stop grounded_stop = iterate();
  const double left = progress_.residual();
  progress_.retarget(a_, balanced_.data(), room);
  // The anchors collect what is left in all the other rows, and any imbalance on top of it.
  const auto rows = static_cast<double>(setup_.matrix().row_layout().global_size());
  const bool unbalanced = progress_.residual() > std::max(room, 100 * std::sqrt(rows) * left);
  if (unbalanced) blame(progress_.residual_vector());
  if (progress_.residual() > earlier) {
    copy(n_, earlier_x.data(), x_);
    progress_.retarget(a_, balanced_.data(), room);
  }
  if (progress_.accurate()) stop = Stop::converged;
  if (grounded_stop == Stop::cancelled) stop = grounded_stop;
  return unbalanced || stop == Stop::converged || stop == Stop::cancelled;
}

Stop SingularSolve::conclude(Stop stop) {
  const bool monitor_accepted = stop == Stop::converged && !progress_.accurate();
  const double shown = progress_.residual();
  progress_.retarget(a_, b_, target_);
  if (stop != Stop::converged) return stop;
  const bool holds =
      progress_.accurate() || (monitor_accepted && progress_.residual() <= 2 * shown);
  return holds ? stop : Stop::stagnated;
}

}  // namespace caprock
