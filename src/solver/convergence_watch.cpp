#include "solver/convergence_watch.hpp"

namespace caprock {
namespace {

// Iterations for one decade that are too many for multigrid on a matrix that suits it.
constexpr Gid kUnlikeMultigrid = 7;

double decades(double from, double to) {
  return from > 0 ? std::log10(from / std::max(to, 1e-16 * from)) : 0;
}

}  // namespace

ConvergenceWatch::ConvergenceWatch(Setup& setup, const KrylovDriver& driver,
                                   const StoppingRule& rule)
    : setup_(setup),
      driver_(driver),
      rule_(rule),
      may_go_stale_(!setup.fresh() && !setup.chain().at_ilu_alone() && setup.chooses_reuse()),
      start_{driver.relative(driver.residual()), driver.iterations(), driver.applications()},
      last_decade_(start_) {}

ConvergenceWatch::Mark ConvergenceWatch::now() const {
  return {driver_.relative(driver_.least_residual()), driver_.iterations(), driver_.applications()};
}

Stretch ConvergenceWatch::since(const Mark& mark) const {
  return {static_cast<double>(driver_.applications() - mark.applications),
          decades(mark.residual, now().residual)};
}

double ConvergenceWatch::decades_to_go() const {
  return std::max(0.0, decades(now().residual, driver_.expected_residual()));
}

bool ConvergenceWatch::too_risky() const {
  // Without a target, the host has asked for a fixed amount of work.
  return may_go_stale_ && driver_.expected_residual() > 0 && !driver_.meets_rule() &&
         setup_.policy().too_risky(
             so_far(), decades_to_go(),
             static_cast<double>(rule_.max_iterations - driver_.iterations()));
}

Alarm ConvergenceWatch::check(bool is_alternative) {
  if (driver_.meets_rule()) return Alarm::none;
  if (10 * now().residual <= last_decade_.residual) last_decade_ = now();
  if (setup_.chain().at_ilu_alone()) {
    const double left = static_cast<double>(rule_.max_iterations - driver_.iterations());
    const bool outrun = setup_.chain().trial().is_outrun(so_far(), decades_to_go()) ||
                        so_far().applications > left / 2;
    return outrun ? Alarm::slow : Alarm::none;
  }
  const RebuildPolicy& policy = setup_.policy();
  // A quick start must not hide a plateau.
  if (may_go_stale_ && (policy.stale(so_far(), decades_to_go()) ||
                        policy.stale(since(last_decade_), decades_to_go()) || too_risky())) {
    return Alarm::stale;
  }
  const Gid on_this_decade = driver_.iterations() - last_decade_.iterations;
  if (on_this_decade >= kUnlikeMultigrid && setup_.diagnose()) return Alarm::diagnosed;
  // Multigrid that suits a matrix is quickest at the start. If it has got nowhere by now, it won't.
  constexpr double kHopelessAfter = 6;
  const bool hopeless = !setup_.suits_cg() && setup_.chain().has_other_multigrid() &&
                        so_far().applications >= kHopelessAfter && so_far().decades < 0.2;
  if (is_alternative && hopeless) return setup_.diagnose() ? Alarm::diagnosed : Alarm::slow;
  // A method may not use up the iterations that its successors need.
  const Gid crawling = std::clamp<Gid>(rule_.max_iterations / 4, 25, 50);
  return is_alternative && on_this_decade >= crawling ? Alarm::slow : Alarm::none;
}

}  // namespace caprock
