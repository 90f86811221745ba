#include "solver/singular.hpp"

#include "krylov/rounding.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

SingularSolve::SingularSolve(const Setup& setup, const StoppingRule& rule, KrylovDriver& driver,
                             double* x)
    : setup_(setup),
      compartments_(*setup.system().compartments()),
      driver_(driver),
      given_(driver.system()),
      target_(driver.target()),
      n_(given_.matrix->unknowns()),
      x_(x),
      consistent_b_(Array<double>::copy_of(given_.b, n_)) {
  const Comm& comm = given_.matrix->comm();
  compartments_.project_onto_range(consistent_b_.data());
  Array<double> imbalance(n_);
  axpby(n_, 1, given_.b, -1, consistent_b_.data(), imbalance.data());
  const double size = rule.norm(comm, n_, imbalance.data());
  if (size > target_) {
    // Sources balance to the precision of the input if their sum is that small beside their sizes.
    Array<double> sizes(n_);
    for (Index i = 0; i < n_; ++i) sizes[i] = std::abs(given_.b[i]);
    const double gross = rule.norm(comm, n_, imbalance_of(std::move(sizes)).data());
    constexpr double kProjectionRounding = 1e-14;
    if (size > compartments_.tolerance() * gross + kProjectionRounding * driver.rhs_norm()) {
      name_unbalanced(imbalance.data());
    }
  }
  const double room = size < target_ ? std::max(target_ - size, 0.01 * target_) : target_;
  driver.retarget({given_.matrix, given_.product, consistent_b_.data()}, room);
}

Array<double> SingularSolve::imbalance_of(Array<double> b) const {
  Array<double> consistent = b.copy();
  compartments_.project_onto_range(consistent.data());
  axpby(n_, 1, b.data(), -1, consistent.data(), b.data());
  return b;
}

void SingularSolve::name_unbalanced(const double* imbalance) {
  unbalanced_cell_ = setup_.context().system.row_name(compartments_.worst_compartment(imbalance));
}

bool SingularSolve::solve_grounded(FunctionRef<Stop()> iterate, Stop& stop) {
  tried_grounded_ = true;
  const KrylovDriver::System singular = driver_.system();
  const Matrix& grounded = setup_.system().regular_matrix();
  const Array<double> earlier_x = Array<double>::copy_of(x_, n_);
  const double earlier = driver_.residual();
  const double room = driver_.target();
  compartments_.remove_null_space(x_);
  driver_.retarget({&grounded, &grounded, singular.b}, 1e-3 * room);
  const Stop grounded_stop = iterate();
  const double left = driver_.residual();
  driver_.retarget(singular, room);
  // The grounded cells collect what is left in all the other rows, and any imbalance on top of it.
  const auto rows = static_cast<double>(grounded.row_layout().global_size());
  const bool unbalanced = driver_.residual() > std::max(room, 100 * std::sqrt(rows) * left);
  if (unbalanced) name_unbalanced(driver_.residual_vector());
  if (driver_.residual() > earlier) {
    copy(n_, earlier_x.data(), x_);
    driver_.retarget(singular, room);
  }
  if (driver_.meets_rule()) stop = Stop::converged;
  if (grounded_stop == Stop::cancelled) stop = grounded_stop;
  return unbalanced || stop == Stop::converged || stop == Stop::cancelled;
}

// Any level solves the system, but a host goes on from x, and its heads must not jump.
void SingularSolve::restore_levels(const double* levels) {
  const bool was_met = driver_.meets_rule();
  const Array<double> without = Array<double>::copy_of(x_, n_);
  compartments_.remove_null_space(x_);
  axpby(n_, 1, x_, 1, levels, x_);
  driver_.retarget(given_, target_);
  if (!was_met || driver_.meets_rule()) return;
  // The rounding that comes with the levels bars the rule. That is borne only if b is rounding too.
  const Comm& comm = given_.matrix->comm();
  const Array<double> noise = residual_noise(*given_.matrix, levels);
  if (norm(comm, n_, given_.b) <= norm(comm, n_, noise.data())) return;
  copy(n_, without.data(), x_);
  driver_.retarget(given_, target_);
}

Stop SingularSolve::conclude(Stop stop, const double* levels) {
  const bool monitor_accepted = stop == Stop::converged && !driver_.meets_rule();
  const double shown = driver_.residual();
  driver_.retarget(given_, target_);
  if (levels != nullptr) restore_levels(levels);
  if (stop != Stop::converged) return stop;
  // A small change of x is no answer where there is none.
  const bool balanced = unbalanced_cell_.empty() || driver_.residual() <= target_;
  const bool holds =
      (driver_.meets_rule() && balanced) || (monitor_accepted && driver_.residual() <= 2 * shown);
  return holds ? stop : unbalanced_cell_.empty() ? Stop::rounding : Stop::stagnated;
}

}  // namespace caprock
