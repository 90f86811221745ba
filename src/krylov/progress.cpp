#include "krylov/progress.hpp"

#include "krylov/interface_cg.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

constexpr double kGain = 0.999;  // a residual has fallen if it is below this share of the least
constexpr int kFruitlessRuns = 4;

struct Counted final : Operator {
  Counted(const Operator& inner, Gid& count) : inner(inner), count(count) {}
  void apply(const double* x, double* y) const override {
    ++count;
    inner.apply(x, y);
  }
  const Operator& inner;
  Gid& count;
};

}  // namespace

Progress::Progress(const Comm& comm, Index size, const StoppingRule& rule, const Operator& a,
                   const double* b, double* x, bool guessed)
    : comm_(comm),
      n_(size),
      rule_(rule),
      a_(&a),
      b_(b),
      x_(x),
      r_(size),
      rhs_norm_(rule.norm(comm, size, b)),
      target_(std::max(rule.tolerance * rhs_norm_, rule.absolute_tolerance)),
      residual_(guessed ? measure(x, r_.data()) : rhs_norm_) {
  // Zero is far better than such a guess, whose rounding alone would bar the tolerance.
  constexpr double kHopelessGuess = 1e8;
  if (!guessed || rhs_norm_ == 0 || !(residual_ < kHopelessGuess * rhs_norm_)) {
    start_from_zero();
  }
  history_.push_back(relative(residual_));
}

void Progress::start_from_zero() {
  fill(n_, 0.0, x_);
  copy(n_, b_, r_.data());
  saved_ = Saved::zero;
  saved_residual_ = zero_residual_ = residual_ =
      iterations_ == 0 ? rhs_norm_ : rule_.norm(comm_, n_, b_);
}

double Progress::measure(const double* x, double* r) const {
  a_->apply(x, r);
  axpby(n_, 1, b_, -1, r, r);
  const double norm = rule_.norm(comm_, n_, r);
  return std::isnan(norm) ? HUGE_VAL : norm;
}

void Progress::measure_change(const double* x) {
  axpby(n_, 1, x, -1, previous_x_.data(), previous_x_.data());
  change_ = comm_.max(local_max_abs(n_, previous_x_.data()));
  copy(n_, x, previous_x_.data());
}

void Progress::retarget(const Operator& a, const double* b, double target) {
  a_ = &a;
  b_ = b;
  target_ = target;
  residual_ = measure(x_, r_.data());
  saved_ = Saved::zero;
  saved_residual_ = zero_residual_ = rule_.norm(comm_, n_, b_);
}

bool Progress::accurate() const {
  const bool settled = rule_.change_tolerance == 0 || change_ <= rule_.change_tolerance;
  return residual_ == 0 || (residual_ <= target_ && settled);
}

bool Progress::finished() const {
  return accurate() && (iterations_ >= rule_.min_iterations || residual_ == 0);
}

void Progress::before_step(double next_residual_norm) {
  const bool improves = rule_.plain() && next_residual_norm < residual_;
  if (improves || !(residual_ < saved_residual_)) return;
  copy(n_, x_, saved_x_.data());
  saved_ = Saved::estimated;
  saved_residual_ = residual_;
}

void Progress::record(double residual) {
  ++iterations_;
  residual_ = std::isnan(residual) ? HUGE_VAL : residual;
  history_.push_back(relative(residual_));
}

bool Progress::stop(double residual_norm, Iterate iterate) {
  const bool vectors = run_->observe_vectors || !rule_.plain();
  const double* x = vectors ? iterate(trial_x_.data()) : nullptr;
  record(vectors ? measure(x, trial_r_.data()) : residual_norm);
  if (!std::isfinite(residual_) || !std::isfinite(residual_norm)) {
    asked_ = Stop::breakdown;
    return true;
  }
  if (rule_.change_tolerance > 0) measure_change(x);
  if (residual_norm < kGain * record_) {
    record_ = residual_norm;
    record_at_ = iterations_;
  }
  asked_ = run_->observer(x, vectors ? trial_r_.data() : nullptr);
  if (asked_ == Stop::none && residual_norm > highest_credible_) asked_ = Stop::diverged;
  const int patience = run_->method.patience;
  return asked_ != Stop::none || finished() || iterations_ >= rule_.max_iterations ||
         residual_norm <= lowest_credible_ ||
         (patience > 0 && iterations_ - record_at_ >= patience);
}

// One recurrence, from the true residual to the true residual. Stop::none if it gave no verdict.
Stop Progress::run_once(const Run& run) {
  run_ = &run;
  asked_ = Stop::none;
  record_ = rule_.plain() ? residual_ : norm(comm_, n_, r_.data());
  record_at_ = iterations_;
  // A recurrence goes on falling long after rounding has parted it from the true residual.
  lowest_credible_ = std::max(1e-15 * record_, 1e-18);
  highest_credible_ = 1e10 * record_;
  if (rule_.change_tolerance > 0) copy(n_, x_, previous_x_.data());
  const Counted preconditioner(run.preconditioner, applications_);
  const auto restart =
      static_cast<int>(std::min<Gid>(run.restart, rule_.max_iterations - iterations_));
  const KrylovTask task{comm_, n_,    *a_,     preconditioner,   r_.data(),
                        x_,    *this, restart, run.definite_only};
  const auto* condensed = dynamic_cast<const Condensed*>(&run.preconditioner);
  const bool sound = condensed != nullptr && run.current && run.method.name == kCg.name
                         ? interface_conjugate_gradients(task, *condensed, applications_)
                         : run.method.run(task);
  const double claimed = std::exchange(residual_, measure(x_, r_.data()));
  if (!std::isfinite(residual_) && asked_ != Stop::cancelled) return Stop::breakdown;
  // An observer's consent holds only if the residual that it was shown was about true.
  if (asked_ == Stop::converged && residual_ > 1.1 * claimed) return Stop::none;
  return asked_ == Stop::none && !sound ? Stop::breakdown : asked_;
}

Stop Progress::run(const Run& run) {
  saved_x_.resize(n_);
  if (run.observe_vectors || !rule_.plain()) {
    trial_x_.resize(n_);
    trial_r_.resize(n_);
    if (rule_.change_tolerance > 0) previous_x_.resize(n_);
  }
  double least = residual_;
  for (int fruitless = 0; !finished();) {
    if (iterations_ >= rule_.max_iterations) return settle(Stop::limit);
    if (fruitless == kFruitlessRuns) {
      return settle(residual_ > 10 * least ? Stop::diverged : Stop::stagnated);
    }
    const Stop stop = run_once(run);
    if (stop == Stop::cancelled) return settle(stop);
    if (stop == Stop::converged || finished()) break;
    measure_saved();
    const bool fell = least_residual() < kGain * least;
    if (fell) least = least_residual();
    fruitless = fell ? 0 : fruitless + 1;
    // A recurrence that broke down after some progress often goes on from a fresh start.
    const bool curable = stop == Stop::breakdown && fell && !run.definite_only;
    if (stop != Stop::none && settle(stop) != Stop::converged && !curable) return stop;
    if (stop != Stop::none && accurate()) break;
  }
  history_.back() = relative(residual_);
  return Stop::converged;
}

void Progress::measure_saved() {
  if (saved_ != Saved::estimated) return;
  trial_r_.resize(n_);
  saved_residual_ = measure(saved_x_.data(), trial_r_.data());
  saved_ = saved_residual_ < zero_residual_ ? Saved::measured : Saved::zero;
  saved_residual_ = std::min(saved_residual_, zero_residual_);
}

// Puts the best iterate into x. An iteration that can go no further has converged if that is
// accurate, whatever min_iterations says.
Stop Progress::settle(Stop stop) {
  measure_saved();
  if (saved_residual_ < residual_) {
    saved_ == Saved::zero ? fill(n_, 0.0, x_) : copy(n_, saved_x_.data(), x_);
    residual_ = measure(x_, r_.data());
  }
  return stop != Stop::cancelled && stop != Stop::interrupted && accurate() ? Stop::converged
                                                                            : stop;
}

Stop Progress::apply_once(const Operator& preconditioner) {
  if (residual_ == 0) return Stop::converged;
  trial_x_.resize(n_);
  double* next = trial_x_.data();
  const Comm::Unchecked applying(comm_);
  Counted(preconditioner, applications_).apply(r_.data(), next);
  change_ = comm_.max(local_max_abs(n_, next));
  axpby(n_, 1, x_, 1, next, next);
  record(measure(next, r_.data()));
  if (!std::isfinite(residual_)) {
    residual_ = measure(x_, r_.data());
    return Stop::breakdown;
  }
  copy(n_, next, x_);
  return accurate() ? Stop::converged : Stop::limit;
}

}  // namespace caprock
