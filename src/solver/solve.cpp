// Iterate; and while that falls short, try in turn: a new setup if this one is stale, tying down
// sealed compartments, undoing a scaling, GMRES in place of CG, and the ladder's next method.
#include "solver/solve.hpp"

#include "solver/diagnosis.hpp"
#include "solver/singular.hpp"

namespace caprock {
namespace {

// Above this relative residual, rounding matters only where x has grown out of all proportion.
constexpr double kSmallResidual = 1e-6;

// Notices when the residual takes more than `window` iterations to fall by `factor`.
struct PaceWatch {
  double factor;
  Gid window;
  double mark = HUGE_VAL;
  Gid marked_at = 0;

  bool lags(const Progress& progress) {
    if (progress.least_residual() * factor <= mark) {
      mark = progress.least_residual();
      marked_at = progress.iterations();
    }
    return progress.iterations() - marked_at >= window;
  }
};

struct Mark {
  double residual;
  double applications;
};

double decades(double from, double to) { return std::log10(from / std::max(to, 1e-16 * from)); }

const double* weights_of(const Setup& setup) {
  // They belong to the equations, which the transposed system does not have.
  const auto* field = setup.context().system.topology().find_reals("residual_weights");
  if (field == nullptr || setup.transposed()) return nullptr;
  static const double none = 1;  // an empty rank has to take the same path as the others
  return field->values.empty() ? &none : field->values.data();
}

class Solve {
 public:
  Solve(Setup& setup, const Callback<caprock_monitor_fn>& monitor, const ScaledSystem& scaled)
      : setup_(setup),
        system_(setup.context().system),
        options_(setup.context().options),
        log_(setup.context().log),
        scaled_(scaled),
        krylov_(options_.word("krylov")),
        reuse_(options_.word("reuse")),
        rule_(StoppingRule(options_, weights_of(setup)).scaled(scaled.factor)),
        monitor_(monitor, system_, options_.is("monitor_vectors", "yes"), scaled.factor),
        progress_(setup.matrix().comm(), setup.matrix().unknowns(), rule_,
                  system_.product(setup.transposed()), scaled.b, scaled.x, scaled.guessed) {}

  Outcome run() {
    if (scaled_.cancelled) return outcome(Stop::cancelled);
    if (krylov_ == "none") return outcome(progress_.apply_once(setup_.method()));
    if (setup_.compartments() != nullptr) balance();
    Stop stop = iterate(true);
    while (stop != Stop::converged && stop != Stop::cancelled && remedy(stop)) stop = iterate(true);
    return outcome(singular_ ? singular_->conclude(stop) : stop);
  }

 private:
  enum class Doubt { none, stale, sealed, scaled, slow };

  const KrylovMethod& choose_krylov() const {
    for (const KrylovMethod* method : {&kCg, &kGmres, &kBicgstab, &kRichardson}) {
      if (krylov_ == method->name) return *method;
    }
    return setup_.suits_cg() ? kCg : kGmres;
  }

  bool may_rebuild() {
    return !setup_.fresh() && (reuse_ == "auto" || setup_.ladder().automatic());
  }

  Stop iterate(bool watchful) {
    method_ = &choose_krylov();
    doubt_ = Doubt::none;
    const double start = progress_.residual();
    const Gid first_iteration = progress_.iterations();
    const Gid first_application = progress_.applications();
    const auto applied = [&] { return double(progress_.applications() - first_application); };
    // A search for compartments costs about one iteration, so it waits for a sign of trouble.
    PaceWatch stalling{2, 10, start, first_iteration};
    PaceWatch unlike_multigrid{10, 7, start, first_iteration};
    // A method may not use up the iterations that its successors need.
    PaceWatch crawling{10, std::clamp<Gid>(rule_.max_iterations / 4, 25, 50), start,
                       first_iteration};
    const bool may_go_stale = reuse_ == "auto" && !setup_.fresh();
    Mark last_decade{start, 0};
    const auto doubt = [&] {
      const double least = progress_.least_residual();
      if (!watchful || least <= progress_.target()) return Doubt::none;
      if (10 * least <= last_decade.residual) last_decade = {least, applied()};
      const auto stale_since = [&](Mark mark) {
        return setup_.policy().stale(applied() - mark.applications, decades(mark.residual, least),
                                     decades(least, progress_.target()));
      };
      // A quick start must not hide a plateau.
      if (may_go_stale && (stale_since({start, 0}) || stale_since(last_decade)))
        return Doubt::stale;
      if (stalling.lags(progress_) && !setup_.ever_searched() && setup_.discover_compartments()) {
        return Doubt::sealed;
      }
      if (unlike_multigrid.lags(progress_) && setup_.discover_scaling()) return Doubt::scaled;
      const bool hurried = setup_.ladder().impatient() || (singular_ && singular_->undecided());
      return crawling.lags(progress_) && hurried ? Doubt::slow : Doubt::none;
    };
    const auto observer = [&](const double* x, const double* r) {
      const double residual = progress_.relative(progress_.residual());
      if (log_.wants(2)) {
        log_.write(2, text("iteration ", progress_.iterations(), ": residual ", residual));
      }
      const Stop answer = monitor_.ask(progress_.iterations(), residual, x, r);
      if (answer != Stop::none || progress_.iterations() >= rule_.max_iterations) return answer;
      doubt_ = doubt();
      return doubt_ == Doubt::none ? Stop::none : Stop::interrupted;
    };
    const Stop stop =
        progress_.run({*method_, setup_.method(), static_cast<int>(options_.integer("restart")),
                       krylov_ == "auto", monitor_.wants_vectors(), observer, !setup_.kept()});
    const double gained = start > 0 ? decades(start, progress_.residual()) : 0;
    pace_ = gained / std::max(applied(), 1.0);
    setup_.policy().observe(applied(), gained, method_->vector_passes);
    return stop;
  }

  void balance() { singular_.emplace(setup_, rule_, progress_, scaled_.b, scaled_.x); }

  // True if there is something new to iterate with. Otherwise `stop` is the last word.
  bool remedy(Stop& stop) {
    if (doubt_ == Doubt::scaled) {
      setup_.rebuild();
      return true;
    }
    if (doubt_ == Doubt::sealed || (doubt_ != Doubt::stale && setup_.discover_compartments())) {
      setup_.rebuild();
      balance();
      return true;
    }
    if (stop == Stop::limit) return false;
    const double rounding = rounding_level(setup_.matrix(), rule_, scaled_.x);
    if (progress_.residual() <= std::min(rounding, kSmallResidual * progress_.rhs_norm())) {
      rounding_ = true;
      stop = Stop::stagnated;
      return false;
    }
    // x has grown so large that its residual means nothing.
    if (rounding > progress_.rhs_norm()) progress_.start_from_zero();
    if (may_rebuild()) {
      log_.write(1, text("the setup is stale after ", progress_.iterations(), " iterations"));
      setup_.rebuild();
      return true;
    }
    const bool slow = doubt_ == Doubt::slow;
    const double pace = slow ? pace_ : 0;
    if (singular_ && singular_->undecided()) {
      return !singular_->try_grounded([&] { return iterate(false); }, stop);
    }
    if (krylov_ == "auto" && method_ == &kCg && !slow) {
      setup_.ladder().leave_cg(verb_for(stop));
      log_.write(1, text("fallback: ", setup_.ladder().story()));
      return true;
    }
    // If even the factorisation finds no solution, there is none.
    if (setup_.ladder().at_direct() && progress_.relative(progress_.residual()) > kSmallResidual) {
      unsolvable_row_ =
          system_.row_name(row_of_largest(setup_.matrix(), progress_.residual_vector()));
    }
    return !setup_.ladder().at_direct() && setup_.fall_back(verb_for(stop), pace);
  }

  Outcome outcome(Stop stop) {
    Outcome result{status_of(stop),
                   "",
                   krylov_ == "none" ? krylov_ : std::string(method_->name),
                   progress_.iterations(),
                   progress_.applications(),
                   progress_.relative(progress_.residual()),
                   progress_.residual() / scaled_.factor,
                   std::move(progress_.history())};
    if (stop == Stop::converged) return result;
    const std::string& story = setup_.ladder().story();
    const std::string left = text("the relative residual is ", result.residual, " after ",
                                  result.iterations, " iterations");
    if (stop != Stop::cancelled && singular_ && !singular_->unbalanced_cell().empty()) {
      result.status = CAPROCK_INCONSISTENT;
      result.why = text(
          "there is no solution: the sources do not balance in the sealed "
          "compartment that holds ",
          singular_->unbalanced_cell(), "; ", left);
    } else if (!unsolvable_row_.empty()) {
      result.status = CAPROCK_INCONSISTENT;
      result.why = text("there is no solution: the matrix is singular to working precision, and ",
                        unsolvable_row_, " is furthest from being met; ", left);
    } else if (rounding_) {
      result.why = text("the tolerance is below what rounding allows for this system: ", left);
    } else if (krylov_ == "none" && stop == Stop::limit) {
      result.why = text("one application leaves a relative residual of ", result.residual);
    } else {
      result.why = text(result.krylov, " with ", setup_.ladder().method(), " ", verb_for(stop),
                        ": ", left, story.empty() ? "" : text(" (", story, ")"));
    }
    return result;
  }

  Setup& setup_;
  const WorkingSystem& system_;
  const Options& options_;
  const Log& log_;
  const ScaledSystem& scaled_;
  const std::string krylov_;
  const std::string reuse_;
  const StoppingRule rule_;
  HostMonitor monitor_;
  Progress progress_;
  std::optional<SingularSolve> singular_;

  // Of the last iterate().
  const KrylovMethod* method_ = &choose_krylov();
  Doubt doubt_ = Doubt::none;
  double pace_ = 0;  // decades for each application

  bool rounding_ = false;
  std::string unsolvable_row_;
};

}  // namespace

Outcome solve_one(Setup& setup, const Callback<caprock_monitor_fn>& monitor,
                  const ScaledSystem& scaled) {
  return Solve(setup, monitor, scaled).run();
}

}  // namespace caprock
