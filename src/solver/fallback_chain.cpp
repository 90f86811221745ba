// The first choice; Schwarz over ILU(2), which assumes nothing of the physics; a direct solve. If
// that would not fit, the first choice is also tried in double precision, and in the end the
// quickest of the three goes on.
#include "solver/fallback_chain.hpp"

#include "solver/direct_size.hpp"
#include "solver/factory.hpp"

namespace caprock {

FallbackChain::FallbackChain(const Options& options, const Matrix& a, const Topology& topology)
    : automatic_(options.is("preconditioner", "auto")),
      may_double_(options.is("precision", "auto")),
      first_(automatic_ ? first_choice(a, topology) : options.word("preconditioner")) {
  // A stage that the host named is never swapped either.
  if (first_ == "cpr" &&
      (options.is_set("pressure.preconditioner") || options.is_set("cpr_full_stage"))) {
    automatic_ = false;
  }
}

std::string FallbackChain::method() const {
  return at_direct() ? "direct" : position_.link == kIlu ? "ras" : first_;
}

Options FallbackChain::options(Options host_options) const {
  if (!at_first() && may_double_) host_options.set("precision", "double");
  return position_.link == kIlu ? host_options.with_default("ilu_level", "2") : host_options;
}

std::string FallbackChain::link_name() const {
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

bool FallbackChain::advance(const Failure& failure, const Matrix& a, double direct_bytes) {
  Position& at = position_;
  if (!automatic_ || at.exhausted) return false;
  if (!moved()) at.first_choice_residual = failure.residual;
  const std::string event = text(link_name(), " ", failure.what);
  at.rates[at.link] = failure.rate;
  if (at_first()) at.direct_fits = direct_solve_fits(a, direct_bytes);
  if (at.link < kIlu) {
    at.link = at_first() && may_double_ && !at.direct_fits ? kDouble : kIlu;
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
