#include "krylov/driver.hpp"

#include "krylov/rounding.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

constexpr double kGain = 0.999;  // a residual has fallen if it is below this share of the least
constexpr int kFruitlessRuns = 4;
// Above this relative residual, rounding matters only where x has grown out of all proportion.
constexpr double kSmallResidual = 1e-6;

// Counts the applications of a preconditioner. It also brings residuals that start far from 1 into
// the range that a cycle in single precision needs.
class CountedPreconditioner final : public Operator {
 public:
  CountedPreconditioner(const Operator& inner, Index size, double residual_norm, Gid& count)
      : inner_(inner), count_(count) {
    if (!std::isnormal(residual_norm) || (residual_norm > 1e-9 && residual_norm < 1e6)) return;
    scale_ = std::ldexp(1.0, -std::ilogb(residual_norm));
    scaled_.resize(size);
  }
  void apply(const double* r, double* z) const override {
    ++count_;
    if (scale_ == 1) return inner_.apply(r, z);
    const auto n = static_cast<Index>(scaled_.size());
    axpby(n, scale_, r, 0, r, scaled_.data());
    inner_.apply(scaled_.data(), z);
    axpby(n, 1 / scale_, z, 0, z, z);
  }

 private:
  const Operator& inner_;
  Gid& count_;
  double scale_ = 1;
  mutable Array<double> scaled_;
};

}  // namespace

KrylovDriver::KrylovDriver(const System& system, double rhs_norm, const StoppingRule& rule,
                           Start start)
    : comm_(system.matrix->comm()),
      n_(system.matrix->unknowns()),
      rule_(rule),
      system_(system),
      x_(start.x),
      r_(n_),
      noise_floor_(std::move(start.noise_floor)),
      has_noise_floor_(start.guessed && comm_.any(!noise_floor_.empty())),
      rhs_norm_(rhs_norm),
      reference_(start.reference_norm),
      target_(std::max(rule.tolerance * reference_, rule.absolute_tolerance)),
      best_residual_(rhs_norm),
      zero_residual_(rhs_norm) {
  if (start.guessed) residual_ = measure(x_, r_.data());
  // Where b is lost in the rounding of A x, the matrix does not see the level of x. An iteration
  // could only let that level drift.
  if (start.guessed && residual_ <= target_ && residual_ > 0.01 * rhs_norm_) {
    floating_ = std::max(residual_, rhs_norm_) <= 4 * rounding_level();
  }
  // Zero is far better than such a guess, whose rounding alone would bar the tolerance.
  constexpr double kHopelessGuess = 1e8;
  const bool hopeless = !floating_ && !(residual_ <= kHopelessGuess * rhs_norm_);
  if (!start.guessed || hopeless) start_from_zero();
  reduced_target_ = rule.reduction_tolerance * residual_;
  history_.push_back(relative(residual_));
  constexpr double kSteady = 1e-13;
  steady_ = floating_ || (start.guessed && residual_ <= std::min(target_, kSteady * rhs_norm_));
  if (steady_) steady_guess_ = Array<double>::copy_of(x_, n_);
}

void KrylovDriver::keep_steady_guess() {
  if (!steady_) return;
  const double size = comm_.max(local_max_abs(n_, x_));
  trial_x_.resize(n_);
  axpby(n_, 1, x_, -1, steady_guess_.data(), trial_x_.data());
  constexpr double kLastBits = 0x1p-46;
  if (!(comm_.max(local_max_abs(n_, trial_x_.data())) <= kLastBits * size)) return;
  copy(n_, steady_guess_.data(), x_);
  residual_ = measure(x_, r_.data());
  history_[iterations_] = relative(residual_);
}

void KrylovDriver::start_from_zero() {
  fill(n_, 0.0, x_);
  copy(n_, system_.b, r_.data());
  best_ = Best::zero;
  best_residual_ = residual_ = zero_residual_;
  rounding_level_ = 0;
  error_ = {};
}

void KrylovDriver::discard_runaway_iterate() {
  if (rounding_level() > rhs_norm_) start_from_zero();
}

double KrylovDriver::measure(const double* x, double* r) const {
  if (precise_) {
    precise_residual(*system_.matrix, system_.b, x, ghosts_.data(), r);
  } else {
    system_.product->apply(x, r);
    axpby(n_, 1, system_.b, -1, r, r);
  }
  if (!noise_floor_.empty()) {
    for_each_index(
        n_, [r, floor = noise_floor_.data()](Index i) { r[i] *= !(std::abs(r[i]) <= floor[i]); });
  }
  const double norm = rule_.norm(comm_, n_, r);
  return std::isnan(norm) ? HUGE_VAL : norm;
}

void KrylovDriver::measure_change(const double* x) {
  axpby(n_, 1, x, -1, previous_x_.data(), change_.data());
  copy(n_, x, previous_x_.data());
}

void KrylovDriver::record_change(double residual_norm) {
  error_.record(comm_.max(local_max_abs(n_, change_.data())), residual_norm);
}

// The norm of the noise in the equations that the floor does not cover.
double KrylovDriver::rounding_level() const {
  Array<double> noise = residual_noise(*system_.matrix, x_);
  for (Size i = 0; i < noise_floor_.size(); ++i) noise[i] *= noise[i] > 2 * noise_floor_[i];
  return rule_.norm(comm_, n_, noise.data());
}

// Whether the residual may be mere rounding. The first time, it is measured again more precisely:
// the last bits of x can then be put right, which may be all that the rule still needs.
bool KrylovDriver::check_rounding() {
  if (!(residual_ <= kSmallResidual * rhs_norm_)) return false;
  rounding_level_ = rounding_level();
  if (least_residual() > rounding_level_) return false;
  if (!precise_ && system_.is_matrix) {
    ghosts_.resize(Size(system_.matrix->halo().size()) * system_.matrix->block_size());
    precise_ = true;
    residual_ = measure(x_, r_.data());
    if (best_ == Best::measured) best_ = Best::estimated;
    measure_best();
  }
  return true;
}

void KrylovDriver::retarget(const System& system, double target) {
  system_ = system;
  target_ = target;
  residual_ = measure(x_, r_.data());
  best_ = Best::zero;
  best_residual_ = zero_residual_ = rule_.norm(comm_, n_, system_.b);
}

void KrylovDriver::tighten(double factor) {
  noise_floor_ = residual_noise(*system_.matrix, x_);
  has_noise_floor_ = true;
  rounding_level_ = reduced_target_ = 0;
  retarget(system_, target_);
  target_ = std::min(target_, factor * residual_);
}

bool KrylovDriver::drop_noise_floor() {
  if (!std::exchange(has_noise_floor_, false)) return false;
  noise_floor_ = {};
  residual_ = measure(x_, r_.data());
  return true;
}

bool KrylovDriver::settled() const {
  return rule_.change_tolerance == 0 || floating_ || error_.value() <= rule_.change_tolerance;
}

bool KrylovDriver::meets_rule() const {
  if (residual_ == 0) return true;
  const bool reduced = residual_ <= reduced_target_;
  const bool small = reduced || residual_ <= target_;
  if (rule_.change_tolerance == 0) return small;
  if (rule_.change_rule == ChangeRule::either) return small || settled();
  return (small && settled()) || (reduced && rule_.change_rule == ChangeRule::unless_reduced);
}

double KrylovDriver::expected_residual() const {
  const double by_residual = std::max(target_, reduced_target_);
  if (rule_.change_tolerance == 0) return relative(by_residual);
  // Without an estimate of the error yet, count on one more decade.
  const double share = std::isfinite(error_.value()) && error_.value() > 0
                           ? rule_.change_tolerance / error_.value()
                           : 0.1;
  const double by_change = share * least_residual();
  const bool either = rule_.change_rule == ChangeRule::either;
  return relative(either ? std::max(by_residual, by_change) : std::min(by_residual, by_change));
}

bool KrylovDriver::finished() const {
  return meets_rule() && (iterations_ >= rule_.min_iterations || residual_ == 0 || floating_);
}

void KrylovDriver::before_step(double next_residual_norm) {
  const bool improves = rule_.in_two_norm() && next_residual_norm < residual_;
  if (improves || !(residual_ < best_residual_)) return;
  copy(n_, x_, best_x_.data());
  best_ = Best::estimated;
  best_residual_ = residual_;
}

void KrylovDriver::record(double residual) {
  ++iterations_;
  residual_ = std::isnan(residual) ? HUGE_VAL : residual;
  history_.push_back(relative(residual_));
}

bool KrylovDriver::stop(double residual_norm, Iterate iterate) {
  const bool vectors =
      (recurrence_.run->observe_vectors || !rule_.plain()) && std::isfinite(residual_norm);
  const double* x = vectors ? iterate(trial_x_.data()) : nullptr;
  record(vectors ? measure(x, trial_r_.data()) : residual_norm);
  if (vectors && rule_.change_tolerance > 0) measure_change(x);
  return judge_step(residual_norm, x, vectors ? trial_r_.data() : nullptr);
}

// The true residual has the last word in any case, once the recurrence has ended.
bool KrylovDriver::stop_after(const Progress& step) {
  if (needs_true_vectors(*recurrence_.run)) return stop(step.residual_norm, step.iterate);
  record(rule_.in_two_norm() ? step.residual_norm : rule_.norm(comm_, n_, step.residual()));
  if (rule_.change_tolerance > 0) step.change(change_.data());
  return judge_step(step.residual_norm, nullptr, nullptr);
}

bool KrylovDriver::needs_true_vectors(const Run& run) const {
  const bool recurs =
      run.device != nullptr || (run.method.reports_progress && run.interface == nullptr);
  return run.observe_vectors || (!rule_.plain() && (!recurs || has_noise_floor_));
}

bool KrylovDriver::judge_step(double residual_norm, const double* x, const double* r,
                              double change) {
  Recurrence& now = recurrence_;
  if (!std::isfinite(residual_) || !std::isfinite(residual_norm)) {
    now.verdict = Stop::breakdown;
    return true;
  }
  if (rule_.change_tolerance > 0) {
    std::isnan(change) ? record_change(residual_norm) : error_.record(change, residual_norm);
  }
  if (residual_norm < kGain * now.least) {
    now.least = residual_norm;
    now.least_at = iterations_;
  }
  now.verdict = now.run->observer(x, r);
  if (now.verdict == Stop::none && residual_norm > now.diverged_above) now.verdict = Stop::diverged;
  const int stall_limit = now.run->method.stall_limit;
  return now.verdict != Stop::none || finished() || iterations_ >= rule_.max_iterations ||
         residual_norm <= now.restart_below ||
         (stall_limit > 0 && iterations_ - now.least_at >= stall_limit);
}

// One recurrence, from the true residual to the true residual. Stop::none if it gave no verdict.
Stop KrylovDriver::run_recurrence(const Run& run) {
  const double start = rule_.in_two_norm() ? residual_ : norm(comm_, n_, r_.data());
  // A recurrence goes on falling long after rounding has parted it from the true residual, which
  // in practice ends at about a tenth of the rounding level.
  const double useful_fall = std::clamp(0.01 * rounding_level_ / residual_, 1e-15, 0.2);
  recurrence_ = {&run, Stop::none, useful_fall * start, 1e10 * start, start, iterations_};
  if (rule_.change_tolerance > 0) {
    if (needs_true_vectors(run)) previous_x_ = Array<double>::copy_of(x_, n_);
    error_.start(start);
  }
  const bool unit_vectors = run.method.normalises && run.interface == nullptr;
  const CountedPreconditioner preconditioner(
      run.preconditioner, n_, unit_vectors || run.device != nullptr ? 1 : start, applications_);
  const auto restart =
      static_cast<int>(std::min<Gid>(run.restart, rule_.max_iterations - iterations_));
  const KrylovTask task{comm_, n_,    *system_.product, preconditioner,   r_.data(),
                        x_,    *this, restart,          run.definite_only};
  const bool sound = run.device != nullptr ? recur_on_device(run, task)
                     : run.interface != nullptr
                         ? interface_conjugate_gradients(task, *run.interface, applications_)
                         : run.method.run(task);
  const double claimed = std::exchange(residual_, measure(x_, r_.data()));
  const Stop verdict = recurrence_.verdict;
  if (!std::isfinite(residual_) && verdict != Stop::cancelled) return Stop::breakdown;
  // An observer's consent holds only if the residual that it was shown was about true.
  if (verdict == Stop::converged && residual_ > 1.1 * claimed) return Stop::none;
  return verdict == Stop::none && !sound ? Stop::breakdown : verdict;
}

Stop KrylovDriver::run(const Run& run) {
  best_x_.resize(n_);
  if (needs_true_vectors(run)) {
    trial_x_.resize(n_);
    trial_r_.resize(n_);
  }
  if (rule_.change_tolerance > 0 && change_.empty()) change_ = Array<double>(n_, 0.0);
  // A guess that is right to rounding must not cost a whole recurrence.
  if (!finished() && target_ < 1e-3 * kSmallResidual * rhs_norm_) check_rounding();
  double least = residual_;
  int fruitless = 0;
  int polishing = 0;  // runs that ended at the rounding level and gained little
  while (!finished()) {
    if (iterations_ >= rule_.max_iterations) return end_with_best(Stop::limit);
    if (fruitless == kFruitlessRuns) {
      return end_with_best(residual_ > 10 * least ? Stop::diverged : Stop::stagnated);
    }
    const Stop stop = run_recurrence(run);
    if (stop == Stop::cancelled) return end_with_best(stop);
    if (stop == Stop::converged || finished()) break;
    measure_best();
    if (stop != Stop::none && end_with_best(stop) == Stop::converged) break;
    const bool at_rounding = check_rounding();
    if (finished()) break;
    if (at_rounding && least_residual() > least / 2) {
      // Just above the target, another draw of the rounding errors may well meet it.
      const bool close = least_residual() > target_ && least_residual() < 3 * target_;
      if (++polishing >= (close ? kFruitlessRuns : 1)) return end_with_best(Stop::rounding);
    }
    const bool fell = least_residual() < kGain * least;
    if (fell) least = least_residual();
    fruitless = fell || at_rounding ? 0 : fruitless + 1;
    if (stop == Stop::none || at_rounding) continue;
    // A recurrence that broke down after some progress often goes on from a fresh start.
    const bool curable = stop == Stop::breakdown && fell && !run.definite_only;
    if (!curable) return stop;
  }
  history_[iterations_] = relative(residual_);
  return Stop::converged;
}

void KrylovDriver::measure_best() {
  if (best_ != Best::estimated) return;
  trial_r_.resize(n_);
  best_residual_ = measure(best_x_.data(), trial_r_.data());
  best_ = best_residual_ < zero_residual_ ? Best::measured : Best::zero;
  best_residual_ = std::min(best_residual_, zero_residual_);
}

// Puts the best iterate into x. An iteration that can go no further has converged if that meets
// the rule, whatever min_iterations says.
Stop KrylovDriver::end_with_best(Stop stop) {
  measure_best();
  if (best_residual_ < residual_) {
    // The estimate is of the last iterate. It holds for the best only if both are at rounding.
    if (stop != Stop::rounding) error_ = {};
    best_ == Best::zero ? fill(n_, 0.0, x_) : copy(n_, best_x_.data(), x_);
    residual_ = measure(x_, r_.data());
  }
  const bool stopped_by_caller = stop == Stop::cancelled || stop == Stop::interrupted;
  return !stopped_by_caller && meets_rule() ? Stop::converged : stop;
}

Stop KrylovDriver::apply_once(const Operator& preconditioner) {
  if (residual_ == 0) return Stop::converged;
  const double start = norm(comm_, n_, r_.data());
  const CountedPreconditioner counted(preconditioner, n_, start, applications_);
  trial_x_.resize(n_);
  double* next = trial_x_.data();
  if (rule_.change_tolerance > 0) {
    previous_x_ = Array<double>::copy_of(x_, n_);
    change_ = Array<double>(n_, 0.0);
    error_.start(start);
  }
  const Comm::Unchecked applying(comm_);
  counted.apply(r_.data(), next);
  axpby(n_, 1, x_, 1, next, next);
  record(measure(next, r_.data()));
  if (!std::isfinite(residual_)) {
    residual_ = measure(x_, r_.data());
    return Stop::breakdown;
  }
  if (rule_.change_tolerance > 0) {
    measure_change(next);
    record_change(norm(comm_, n_, r_.data()));
  }
  copy(n_, next, x_);
  return meets_rule() ? Stop::converged : Stop::limit;
}

}  // namespace caprock
