// Carries out the state machine of recovery.hpp.
#include "solver/solve.hpp"

#include "krylov/rounding.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/convergence_watch.hpp"
#include "solver/diagnosis.hpp"
#include "solver/penalty_rows.hpp"
#include "solver/singular.hpp"

namespace caprock {
namespace {

// x is not accepted while an equation shows it wrong by this many times the tolerance.
constexpr double kHiddenError = 100;
constexpr double kLeastProvableError = 1e-12;  // below it, the proof is itself rounding

const double* weights_of(const Setup& setup) {
  // They belong to the equations, which the transposed system does not have.
  static const std::string& name = *new std::string("residual_weights");  // made once, on the heap
  const auto* field = setup.context().system.topology().find_reals(name);
  if (field == nullptr || setup.system().transposed()) return nullptr;
  static const double none = 1;  // an empty rank has to take the same path as the others
  return field->values.empty() ? &none : field->values.data();
}

// Null for `auto` and `none`.
const KrylovMethod* named_krylov(KrylovChoice choice) {
  constexpr const KrylovMethod* kByChoice[] = {nullptr,    &kCg,         &kGmres,
                                               &kBicgstab, &kRichardson, nullptr};
  return kByChoice[static_cast<int>(choice)];
}

class Solve {
 public:
  Solve(Setup& setup, const Callback<caprock_monitor_fn>& monitor, SolveTask task)
      : setup_(setup),
        system_(setup.system()),
        comm_(system_.matrix().comm()),
        options_(setup.context().options.of_calls()),
        log_(setup.context().log),
        n_(system_.matrix().unknowns()),
        x_(task.x),
        named_krylov_(named_krylov(options_.krylov)),
        single_pass_(options_.krylov == KrylovChoice::none),
        rule_(options_, weights_of(setup)),
        whole_rhs_norm_(system_.fixed_rows().count() > 0 ? rule_.norm(comm_, n_, task.b.data())
                                                         : 0),
        rhs_(system_, std::move(task.b)),
        monitor_(monitor, setup.context().system, options_.monitor_vectors, rhs_),
        driver_(start(task.guessed)),
        inherited_fallback_(setup.chain().moved() || setup.chain().at_ilu_alone()) {}

  Outcome run(bool cancelled) {
    Stop stop = cancelled      ? Stop::cancelled
                : single_pass_ ? driver_.apply_once(setup_.preconditioner())
                               : recover();
    if (stop == Stop::converged) driver_.keep_steady_guess();
    if (stop == Stop::converged || (single_pass_ && !cancelled)) setup_.method().note_solution(x_);
    return outcome(judge_as_host(stop));
  }

 private:
  KrylovDriver start(bool guessed) {
    rule_ = rule_.scaled(rhs_.factor());
    const double rhs_norm = rule_.norm(comm_, n_, rhs_.b());
    whole_rhs_norm_ = rhs_.has_fixed_rows() ? whole_rhs_norm_ * rhs_.factor() : rhs_norm;
    if (guessed) rhs_.reduce_guess(x_);
    if (guessed && system_.compartments() != nullptr) {
      levels_ = system_.compartments()->null_space_part(x_);
    }
    const double smaller = whole_rhs_norm_ > 0 ? std::min(rhs_norm, whole_rhs_norm_) : rhs_norm;
    KrylovDriver::Start from{x_, guessed && rhs_norm > 0, smaller, {}};
    if (rhs_norm > 0 && !single_pass_ && !by_host()) {
      allow_for_penalty_rows(system_.matrix(), rule_, rhs_.b(), from);
    }
    return {{&system_.matrix(), &system_.product(), rhs_.b(), system_.is_matrix()},
            rhs_norm,
            rule_,
            std::move(from)};
  }

  Stop recover() {
    if (system_.compartments() != nullptr) singular_.emplace(setup_, rule_, driver_, x_);
    // What failed an earlier call may be enough for this one.
    if (setup_.chain().moved() &&
        setup_.chain().first_choice_residual() <= driver_.expected_residual() &&
        !driver_.meets_rule()) {
      carry_out(Step::restart_chain);
    }
    if (ConvergenceWatch(setup_, driver_, rule_).too_risky()) setup_.rebuild();
    const bool tries_ilu = setup_.wants_trial() && !driver_.meets_rule();
    Array<double> first_residual =
        Array<double>::copy_of(driver_.residual_vector(), tries_ilu ? n_ : 0);
    do {
      stop_ = iterate(true);
    } while (carry_out(next_step(symptoms())));
    // If even the factorisation finds no solution, there is none.
    constexpr double kUnsolved = 1e-6;
    const bool fell_short =
        stop_ != Stop::converged && stop_ != Stop::rounding && stop_ != Stop::cancelled;
    unsolvable_ = fell_short && !by_host() && stop_ != Stop::limit && setup_.chain().at_direct() &&
                  driver_.residual() > kUnsolved * driver_.rhs_norm();
    if (tries_ilu && stop_ == Stop::converged && setup_.wants_trial()) {
      normalise(first_residual);
      setup_.try_ilu(first_residual.data());
    }
    setup_.conclude(fell_short && driver_.expected_residual() > 0);
    return singular_
               ? singular_->conclude(stop_, levels_ && has_sources() ? levels_->data() : nullptr)
               : stop_;
  }

  void normalise(Array<double>& r) const {
    const double largest = comm_.max(local_max_abs(n_, r.data()));
    if (largest > 0) axpby(n_, 1 / largest, r.data(), 0, r.data(), r.data());
  }

  Stop iterate(bool watched) {
    krylov_ = &choose_krylov();
    alarm_ = Alarm::none;
    ConvergenceWatch watch(setup_, driver_, rule_);
    const auto observer = [&](const double* x, const double* r) {
      const double residual = driver_.relative(driver_.residual());
      if (log_.wants(2)) {
        log_.write(2, text("iteration ", driver_.iterations(), ": residual ", residual));
      }
      const Stop answer = monitor_.ask(driver_.iterations(), residual, x, r);
      accepted_ = answer == Stop::converged;
      if (answer != Stop::none || !watched || driver_.iterations() >= rule_.max_iterations) {
        return answer;
      }
      alarm_ =
          watch.check(setup_.chain().has_next() || inherited_fallback_ || consistency_unknown());
      return alarm_ == Alarm::none ? Stop::none : Stop::interrupted;
    };
    const Stop stop = driver_.run({*krylov_, setup_.preconditioner(),
                                   krylov_ == &kCg ? setup_.interface() : nullptr, options_.restart,
                                   named_krylov_ == nullptr, monitor_.wants_vectors(), observer,
                                   setup_.on_device(*driver_.system().product)});
    const Stretch done = watch.so_far();
    rate_ = done.decades / std::max(done.applications, 1.0);
    setup_.observe(done, krylov_->vector_passes);
    return stop;
  }

  const KrylovMethod& choose_krylov() const {
    return named_krylov_ != nullptr ? *named_krylov_ : setup_.suits_cg() ? kCg : kGmres;
  }

  // The matrix's rows then say nothing of the equations.
  bool by_host() const { return setup_.context().system.host_operator() != nullptr; }
  bool has_sources() const { return driver_.rhs_norm() > 0; }
  bool consistency_unknown() const { return singular_ && singular_->undecided(); }

  Symptoms symptoms() {
    Symptoms now{stop_, stop_ == Stop::interrupted ? alarm_ : Alarm::none};
    hidden_error_ = hidden_error();
    now.hidden_equations = hidden_error_ > 0;
    now.inherited_fallback = inherited_fallback_;
    now.inherited_setup = !setup_.fresh() && (setup_.chooses_reuse() || setup_.chain().automatic());
    now.consistency_unknown = consistency_unknown();
    now.cg_by_choice = named_krylov_ == nullptr && krylov_ == &kCg;
    now.chain_has_next = setup_.chain().has_next();
    return now;
  }

  // The error that some equation proves, if the iteration ended on a norm that does not show it;
  // else 0. A host that has set weights or a limit of its own has said which equations matter.
  double hidden_error() const {
    const bool by_tolerance = stop_ == Stop::converged && !accepted_ && rule_.weights == nullptr &&
                              driver_.residual() > rule_.absolute_tolerance &&
                              driver_.relative(driver_.residual()) <= rule_.tolerance &&
                              rule_.reduction_tolerance == 0;
    constexpr int kMostTightenings = 8;
    if ((!by_tolerance && stop_ != Stop::rounding) || tightenings_ == kMostTightenings || by_host())
      return 0;
    return least_relative_error(system_.matrix(), x_, driver_.residual_vector(), allowed_error(),
                                system_.kinds());
  }

  double allowed_error() const {
    return std::max(kHiddenError * rule_.tolerance, kLeastProvableError);
  }

  // False if the solve is over.
  bool carry_out(Step step) {
    if (step == Step::finish) return false;
    if (step == Step::tighten) {
      log_.write(1, text("small equations show an error of at least ", hidden_error_));
      ++tightenings_;
      driver_.tighten(allowed_error() / kHiddenError / hidden_error_);
      return true;
    }
    method_changes_.push_back(static_cast<double>(driver_.iterations()));
    driver_.discard_runaway_iterate();
    const Failure failure{verb_for(stop_), alarm_ == Alarm::slow ? rate_ : 0,
                          driver_.relative(driver_.residual())};
    switch (step) {
      case Step::restart_chain:
        inherited_fallback_ = false;
        setup_.restart_chain();
        return true;
      case Step::rebuild:
        log_.write(1, text("the setup is stale after ", driver_.iterations(), " iterations"));
        [[fallthrough]];
      case Step::treat_cause:
        setup_.rebuild();
        return true;
      case Step::solve_grounded:
        return !singular_->solve_grounded([&] { return iterate(false); }, stop_);
      case Step::switch_to_gmres:
        setup_.chain().leave_cg(failure);
        log_.write(1, text("fallback: ", setup_.chain().story()));
        return true;
      default:
        return setup_.fall_back(failure);
    }
  }

  // The iteration aims at the smaller of the norms of the host's b and the reduced one, and ignores
  // the rounding of penalty rows. The status counts every free equation in full, and settles for
  // the larger norm where rounding bars the smaller.
  Stop judge_as_host(Stop stop) {
    residual_ = driver_.relative(driver_.residual());
    const bool was_floored = driver_.drop_noise_floor();
    if (stop == Stop::converged ? !was_floored || accepted_ : stop != Stop::rounding) return stop;
    const double larger = std::max(driver_.rhs_norm(), whole_rhs_norm_);
    const bool small = driver_.residual() <= rule_.tolerance * larger &&
                       (stop == Stop::converged || driver_.settled());
    if (!small && !driver_.meets_rule()) return Stop::rounding;
    if (stop == Stop::rounding) residual_ = driver_.residual() / larger;
    return Stop::converged;
  }

  Outcome outcome(Stop stop) {
    const WorkingSystem& working = setup_.context().system;
    const Array<double>& change = driver_.last_change();
    Outcome result;
    result.status = status_of(stop);
    result.krylov = single_pass_ ? "none" : krylov_->name;
    result.iterations = driver_.iterations();
    result.applications = driver_.applications();
    result.residual = residual_;
    result.target_residual = driver_.relative(driver_.target());
    result.absolute_residual = driver_.residual() / rhs_.factor();
    result.at_rounding = stop == Stop::rounding;
    result.history = std::move(driver_.history());
    result.method_changes = std::move(method_changes_);
    result.largest_residual = working.largest_entry(driver_.residual_vector(), 1 / rhs_.factor());
    if (rule_.change_tolerance > 0 && result.iterations > 0) {
      result.largest_change = working.largest_entry(change.data(), 1 / rhs_.factor());
    }
    if (stop != Stop::converged) {
      explain({stop, single_pass_, unsolvable_, singular_ ? singular_->unbalanced_cell() : "",
               setup_.chain().method(), setup_.chain().story()},
              result);
    }
    if (levels_ && !has_sources()) copy(n_, levels_->data(), x_);
    rhs_.restore_checked(x_);
    return result;
  }

  Setup& setup_;
  const ReducedSystem& system_;
  const Comm& comm_;
  const CallOptions& options_;
  const Log& log_;
  Index n_;
  double* x_;
  const KrylovMethod* named_krylov_;
  bool single_pass_;
  StoppingRule rule_;
  double whole_rhs_norm_;  // of the host's b, with the fixed rows
  ReducedRhs rhs_;
  HostMonitor monitor_;
  std::optional<Array<double>> levels_;  // the guess's mean in each sealed compartment
  KrylovDriver driver_;
  std::optional<SingularSolve> singular_;

  // Of the last iterate().
  const KrylovMethod* krylov_ = &choose_krylov();
  Stop stop_ = Stop::none;
  Alarm alarm_ = Alarm::none;
  double rate_ = 0;        // decades for each application
  bool accepted_ = false;  // by the host's monitor
  double hidden_error_ = 0;

  bool inherited_fallback_;
  int tightenings_ = 0;
  bool unsolvable_ = false;
  double residual_ = 0;  // relative, as reported
  Array<double> method_changes_;
};

}  // namespace

Outcome solve_one(Setup& setup, const Callback<caprock_monitor_fn>& monitor, SolveTask task) {
  const bool cancelled = task.cancelled;
  return Solve(setup, monitor, std::move(task)).run(cancelled);
}

}  // namespace caprock
