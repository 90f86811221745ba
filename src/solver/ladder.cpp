// The first choice; Schwarz over ILU(2), which assumes nothing of the physics; a direct solve. If
// that would not fit, the first choice is also tried in double precision, and in the end the
// quickest of the three goes on.
#include "solver/ladder.hpp"

#include "solver/direct_size.hpp"
#include "solver/factory.hpp"

namespace caprock {

Ladder::Ladder(const Options& options, const Matrix& a, const Topology& topology)
    : automatic_(options.is("preconditioner", "auto")),
      may_double_(options.is("precision", "auto")),
      first_(automatic_ ? first_choice(a, topology) : options.word("preconditioner")) {
  // A stage that the host named is never swapped either.
  if (first_ == "cpr" &&
      (options.is_set("pressure.preconditioner") || options.is_set("cpr_full_stage"))) {
    automatic_ = false;
  }
}

std::string Ladder::method() const {
  return rung_ == kDirect ? "direct" : rung_ == kIlu ? "ras" : first_;
}

Options Ladder::options(Options host_options) const {
  if (rung_ != kFirst && may_double_) host_options.set("precision", "double");
  return rung_ == kIlu ? host_options.with_default("ilu_level", "2") : host_options;
}

std::string Ladder::rung_name() const {
  return rung_ == kDouble ? first_ + " in double precision" : method();
}

void Ladder::tell(const std::string& event) { story_ += story_.empty() ? event : "; " + event; }

void Ladder::leave_cg(const std::string& what) {
  needs_gmres_ = true;
  tell(text("cg ", what, ", so gmres took over"));
}

bool Ladder::descend(const std::string& what, double pace, bool single_precision, const Matrix& a,
                     double direct_bytes) {
  if (!impatient()) return false;
  const std::string event = text(rung_name(), " ", what);
  paces_[rung_] = pace;
  if (rung_ == kFirst) direct_fits_ = direct_solve_fits(a, direct_bytes);
  if (rung_ < kIlu) {
    rung_ = rung_ == kFirst && may_double_ && single_precision && !direct_fits_ ? kDouble : kIlu;
  } else if (rung_ == kIlu && direct_fits_) {
    rung_ = kDirect;
  } else {
    exhausted_ = true;
    tell(rung_ == kDirect ? event : event + "; a direct solve needs more than direct_memory");
    const auto* quickest = std::max_element(paces_.begin(), paces_.end());
    if (!(*quickest > 0)) return false;
    rung_ = static_cast<Rung>(quickest - paces_.begin());
    tell(text(rung_name(), " went on"));
    return true;
  }
  tell(text(event, ", so ", rung_name(), " took over"));
  return true;
}

bool Ladder::on_new_values() {
  constexpr int kLongestWait = 64;
  if (story_.empty()) updates_to_wait_ = next_wait_ = 0;
  if (story_.empty() || updates_to_wait_-- > 0) return false;
  updates_to_wait_ = next_wait_ = std::min(2 * next_wait_ + 1, kLongestWait);
  const bool changes = !at_top();
  start_over();
  return changes;
}

void Ladder::start_over() {
  rung_ = kFirst;
  exhausted_ = needs_gmres_ = false;
  paces_ = {};
  story_.clear();
}

}  // namespace caprock
