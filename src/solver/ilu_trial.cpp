#include "solver/ilu_trial.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "krylov/driver.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

constexpr double kTrialsShare = 0.03;  // of all work, at first; it halves with each loss
constexpr double kLostTrialInProducts = 14;
constexpr double kLeeway = 1.2;  // once in use, so that a close race does not swing to and fro
// Its residual says less about the error than multigrid's, and hosts limit their iterations.
constexpr double kMostApplications = 2.5;

}  // namespace

double IluTrial::budget(double decades) const {
  const double applications = applications_ * std::max(decades, 1.0) / std::max(decades_, 1.0);
  return std::min((setup_ + applications * per_step_ - ilu_setup_) / ilu_per_step_,
                  kMostApplications * applications + 3);
}

// A Krylov method with ILU is quickest in its first steps, so the rate so far is a fair hope.
bool IluTrial::exceeds(double budget, Stretch so_far, double decades_to_go) const {
  const double to_go = so_far.applications * decades_to_go / std::max(so_far.decades, 0.05);
  return so_far.applications + (so_far.applications >= 3 ? to_go : 0) > budget;
}

void IluTrial::observe_ilu(Stretch done) {
  const double allowed = kLeeway * budget(done.decades);
  saved_ = std::min(saved_ + allowed - done.applications, 4 * allowed);
  if (saved_ < 0) lose();
}

void IluTrial::observe_first_choice(const SolveCost& solve, double product_work) {
  // The first setup is no guide to what following new values costs.
  const double weight = solves_++ < 2 ? 1 : std::max(1.0 / (solves_ - 1), 0.1);
  setup_ += weight * (solve.setup - setup_);
  applications_ += weight * (solve.done.applications - applications_);
  decades_ += weight * (solve.done.decades - decades_);
  per_step_ = solve.per_step;
  credit_ += kTrialsShare * (solve.setup + solve.done.applications * solve.per_step);
  price_ = solves_ < 2 ? HUGE_VAL : patience_ * kLostTrialInProducts * product_work;
  // No coarse level converges so fast: the smoother does it alone. So the first trial need not
  // wait.
  constexpr double kDecadesOfSmoothing = 3;
  if (solves_ > 2 && patience_ == 1 && decades_ > kDecadesOfSmoothing * applications_) price_ = 0;
}

void IluTrial::run(const Problem& problem, const Operator& product, const double* r) {
  const Matrix& a = problem.a;
  const Comm& comm = a.comm();
  const std::unique_ptr<Preconditioner> ilu = problem.factory.make("ilu", problem);
  const KrylovMethod& krylov = problem.symmetric && ilu->symmetric() ? kCg : kGmres;
  double most[] = {ilu->work().refresh_all,
                   ilu->work().apply +
                       cost::matrix_product(a.entries(), static_cast<double>(a.value_count())) +
                       krylov.vector_passes * cost::kDouble * a.unknowns()};
  comm.reduce(most, 2, Comm::Op::max);
  ilu_setup_ = most[0];
  ilu_per_step_ = most[1];

  const double decades = std::max(decades_, 1.0);
  Options options;
  options.set_number("tolerance", std::pow(10, -decades));
  const double start = norm(comm, a.unknowns(), r);
  Array<double> x(a.unknowns());
  comm.checkpoint();
  KrylovDriver driver({&a, &product, r, &product == &a}, start, StoppingRule(options, nullptr),
                      {x.data(), false, start, {}});
  const auto observer = [&](const double* /*x*/, const double* /*r*/) {
    const Stretch so_far{static_cast<double>(driver.applications()),
                         -std::log10(std::max(driver.relative(driver.least_residual()), 1e-16))};
    const bool lost = exceeds(budget(decades), so_far, std::max(0.0, decades - so_far.decades));
    return lost ? Stop::cancelled : Stop::none;
  };
  const auto restart = problem.options.of_calls().restart;
  won_ = driver.run({krylov, *ilu, nullptr, restart, true, false, observer}) == Stop::converged;
  saved_ = budget(decades);
  if (!won_) lose();
}

bool IluTrial::is_outrun(Stretch so_far, double decades_to_go) const {
  return exceeds(2 * budget(so_far.decades + decades_to_go), so_far, decades_to_go);
}

void IluTrial::lose() {
  constexpr double kMostPatience = 16;
  won_ = false;
  credit_ = 0;
  patience_ = std::min(2 * patience_, kMostPatience);
}

}  // namespace caprock
