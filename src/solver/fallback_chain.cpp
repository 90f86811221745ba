// The first choice; a sturdier `amg`, if it was a plain one on a matrix that is not symmetric;
// Schwarz over ILU(2), which assumes nothing of the physics; a direct solve. If
// that would not fit, the first choice is also tried in double precision, and in the end the
// quickest of them goes on.
#include "solver/fallback_chain.hpp"

#include "solver/direct_size.hpp"

namespace caprock {

FallbackChain::FallbackChain(const Options& options)
    : automatic_(options.is("preconditioner", "auto")),
      may_double_(options.is("precision", "auto")),
      named_(options.word("preconditioner")),
      names_stage_(options.is_set("pressure.preconditioner") || options.is_set("cpr_full_stage")) {}

void FallbackChain::choose(const Properties& matrix) {
  properties_ = matrix;
  choice_ = choose_method(matrix);
  // A stage of CPR that the host named is never swapped either.
  const bool keeps_cpr = named_ == "auto" && names_stage_ && matrix.cells;
  automatic_ = named_ == "auto" && !keeps_cpr;
  first_ = keeps_cpr ? "cpr" : automatic_ ? choice_.method : named_;
  may_be_sturdier_ = first_ == "amg" && (!choice_.sturdy || matrix.central_peclet > 0) &&
                     !matrix.symmetric && !matrix.cells;
}

std::string FallbackChain::method() const {
  if (at_ilu_alone()) return "ilu";
  return at_direct() ? "direct" : position_.link == kIlu ? "ras" : first_;
}

Options FallbackChain::options(Options host_options) const {
  const bool sturdy = position_.link == kSturdy || (first_ == "amg" && choice_.sturdy);
  if (sturdy) host_options = with_sturdy_amg(std::move(host_options));
  if (first_ == "schur" && properties_.pore_pressure >= 0 &&
      !host_options.is_set("pressure_index")) {
    host_options.set_number("pressure_index", properties_.pore_pressure);
  }
  if (position_.link > kSturdy && may_double_) host_options.set("precision", "double");
  return position_.link == kIlu ? host_options.with_default("ilu_level", "2") : host_options;
}

std::string FallbackChain::link_name() const {
  if (position_.link == kSturdy)
    return upwinded() ? "amg on the upwinded matrix" : "amg with ILU smoothing";
  return position_.link == kDouble ? first_ + " in double precision" : method();
}

void FallbackChain::tell(const std::string& event) {
  position_.story += moved() ? "; " + event : event;
}

void FallbackChain::leave_cg(const Failure& failure) {
  if (!moved()) position_.first_choice_residual = failure.residual;
  position_.cg_failed = true;
  tell(text("cg ", failure.what, ", so gmres took over"));
}

bool FallbackChain::restart() {
  if (trial_.has_won()) trial_.lose();
  return std::exchange(position_, {}).link != kFirst;
}

void FallbackChain::observe(const SolveCost& solve, double product_work) {
  if (moved()) return;
  at_ilu_alone() ? trial_.observe_ilu(solve.done)
                 : trial_.observe_first_choice(solve, product_work);
}

bool FallbackChain::follow_trial(bool allowed, bool new_values) {
  if (trial_.has_won() && (!allowed || moved())) trial_.lose();
  if (at_ilu_alone()) return !trial_.has_won() && restart();
  if (!trial_.has_won() || !new_values) return false;
  position_.link = kIluAlone;
  return true;
}

bool FallbackChain::advance(const Failure& failure, const Matrix& a, double direct_bytes) {
  if (at_ilu_alone()) return restart();
  if (trial_.has_won()) trial_.lose();
  Position& at = position_;
  if (!automatic_ || at.exhausted) return false;
  if (!moved()) at.first_choice_residual = failure.residual;
  const std::string event = text(link_name(), " ", failure.what);
  at.rates[at.link] = failure.rate;
  if (at_first()) at.direct_fits = direct_solve_fits(a, direct_bytes);
  if (at_first() && may_be_sturdier_) {
    at.link = kSturdy;
  } else if (at.link < kIlu) {
    at.link = at.link < kDouble && may_double_ && !at.direct_fits ? kDouble : kIlu;
  } else if (at.link == kIlu && at.direct_fits) {
    at.link = kDirect;
  } else {
    at.exhausted = true;
    tell(at_direct() ? event : event + "; a direct solve needs more than direct_memory");
    const auto* quickest = std::max_element(at.rates.begin(), at.rates.end());
    if (!(*quickest > 0)) return false;
    at.link = static_cast<Link>(quickest - at.rates.begin());
    tell(text(link_name(), " went on"));
    return true;
  }
  tell(text(event, ", so ", link_name(), " took over"));
  return true;
}

}  // namespace caprock
