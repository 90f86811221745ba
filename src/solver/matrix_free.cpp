#include "solver/matrix_free.hpp"

#include <cmath>

#include "krylov/krylov.hpp"
#include "krylov/stopping_rule.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/factory.hpp"
#include "trilinos/backend.hpp"

namespace caprock {
namespace {

// Stops CG at a target, or after so many iterations that the cycle plainly does not suit.
class UntilTarget final : public Monitor {
 public:
  UntilTarget(Outcome& outcome, double rhs_norm, Gid limit)
      : outcome_(outcome), rhs_norm_(rhs_norm), limit_(limit) {}
  void before_step(double /*next_residual_norm*/) override {}
  bool stop(double residual_norm, Iterate /*iterate*/) override {
    outcome_.history.push_back(residual_norm / rhs_norm_);
    return ++outcome_.iterations >= limit_ || !(residual_norm > target);
  }

  double target = 0;

 private:
  Outcome& outcome_;
  double rhs_norm_;
  Gid limit_;
};

// The largest |r_i| / a_ii over the largest |x|: about the least that x can be wrong by, whatever
// the scale of the equations.
double error_shown_by_rows(const Comm& comm, const Array<double>& diagonal, const double* r,
                           const Array<double>& x) {
  double largest[2] = {0, local_max_abs(static_cast<Index>(x.size()), x.data())};
  for (Size i = 0; i < x.size(); ++i)
    largest[0] = std::max(largest[0], std::abs(r[i]) / diagonal[i]);
  comm.reduce(largest, 2, Comm::Op::max);
  return largest[0] / largest[1];
}

}  // namespace

bool MatrixFreeSolver::options_allow() const {
  const StoppingRule rule(options_, nullptr);
  const Topology& topology = input_.topology();
  return options_.is("preconditioner", "auto") && options_.is("cycle", "v") &&
         (options_.is("krylov", "auto") || options_.is("krylov", "cg")) && rule.plain() &&
         rule.reduction_tolerance == 0 && rule.min_iterations == 0 &&
         topology.find_reals("residual_weights") == nullptr &&
         topology.find_labels("cell") == nullptr && topology.find_labels("kind") == nullptr;
}

bool MatrixFreeSolver::try_setup(bool wanted) {
  const Elements* elements = input_.unassembled();
  in_use_ = 0;
  if (elements == nullptr || !wanted || !options_allow()) {
    cycle_.reset();
    return false;
  }
  const HostSystem::Versions& now = input_.versions();
  const std::string present = text(now.pattern, " ", now.values, " ", options_.setup_text());
  if (!cycle_ || present != built_for_) {
    cycle_.reset();
    try {
      input_.shape().comm().together([&] { build(*elements); });
    } catch (const Error& error) {
      cycle_.reset();
      if (error.status() != CAPROCK_ERROR_SETUP) throw;
    }
  }
  built_for_ = present;
  in_use_ = cycle_ ? 1 : 0;
  return cycle_ != nullptr;
}

void MatrixFreeSolver::build(const Elements& elements) {
  results_.restart_setup_clock();
  {
    const Stopwatch timing = results_.time_setup();
    check_backend(options_);
    device_.reset();
    cycle_ = ElementCycle::make(elements, input_.shape().row_layout(), options_, builtin_factory());
    if (cycle_ && uses_trilinos(options_)) {
      device_ = std::make_unique<DeviceSystem>(elements, input_.shape(), nullptr);
      device_->set_method(*cycle_);
    }
  }
  if (!cycle_) return log_.write(1, "these elements need the assembled matrix");
  Report description;
  cycle_->describe(description);
  log_.write(1, "setup rebuilt: matrix-free, with amg on the elements' centres");
  for (const std::string& line : description.lines) log_.write(1, line);
  Report& report = results_.adopt(description);
  results_.count_setup(true);
  results_.note_memory();
  report.texts["preconditioner"] = "amg";
  report.texts["backend"] = device_ ? "trilinos" : "native";
  report.texts["reuse"] = "rebuilt";
  report.texts["fallback"] = report.texts["redistribution"] = "none";
  report.numbers["symmetric"] = 1;
  report.numbers["compartments"] = report.numbers["fixed_rows"] = 0;
  report.numbers["threads"] = thread_count();
}

std::optional<Outcome> MatrixFreeSolver::solve_one(const double* host_b, const double* host_x,
                                                   Array<double>& x) const {
  constexpr Gid kMostIterations = 1000;
  constexpr int kMostRuns = 5;
  constexpr double kHiddenError = 100;  // times the tolerance, as for an assembled matrix
  const Comm& comm = input_.shape().comm();
  const Elements& a = *input_.unassembled();
  const auto n = static_cast<Index>(x.size());
  const StoppingRule rule(options_, nullptr);
  Array<double> r(n);
  input_.load_vector("b", host_b, r.data());
  // The cycle wants residuals of about 1.
  const double largest = comm.max(local_max_abs(n, r.data()));
  const double factor = std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
  x.fill(0);
  if (options_.is("initial_guess", "given")) {
    input_.load_vector("x", host_x, x.data(), largest > 0 ? factor : 0);
  }
  axpby(n, factor, r.data(), 0, r.data(), r.data());
  const double rhs_norm = largest > 0 ? rule.norm(comm, n, r.data()) : 1;

  Outcome outcome;
  UntilTarget monitor(outcome, rhs_norm, std::min(rule.max_iterations, kMostIterations));
  const double absolute_target = rule.absolute_tolerance * factor;
  monitor.target = std::max(rule.tolerance * rhs_norm, absolute_target);
  for (int run = 0; run < kMostRuns; ++run) {
    comm.checkpoint();
    a.apply(x.data(), r.data());
    for_each_index(n, [=, r = r.data()](Index i) { r[i] = factor * host_b[i] - r[i]; });
    const double residual = rule.norm(comm, n, r.data());
    if (run == 0) outcome.history.push_back(residual / rhs_norm);
    if (residual <= monitor.target) {
      const double shown = error_shown_by_rows(comm, cycle_->diagonal(), r.data(), x);
      if (residual <= absolute_target || shown <= kHiddenError * rule.tolerance) {
        outcome.krylov = "cg";
        outcome.applications = outcome.iterations;
        outcome.residual = residual / rhs_norm;
        outcome.absolute_residual = residual / factor;
        outcome.largest_residual = WorkingSystem(input_).largest_entry(r.data(), 1 / factor);
        axpby(n, 1 / factor, x.data(), 0, x.data(), x.data());
        if (comm.any(first_not_finite(n, x.data()) < x.size())) break;
        return outcome;
      }
      monitor.target = residual * std::min(0.1, 10 * rule.tolerance / shown);
    }
    const KrylovTask task{comm, n, a, *cycle_, r.data(), x.data(), monitor, 0, true};
    if (outcome.iterations >= std::min(rule.max_iterations, kMostIterations) ||
        !(device_ ? device_conjugate_gradients(*device_, task) : conjugate_gradients(task))) {
      break;
    }
  }
  return {};
}

bool MatrixFreeSolver::try_solve(bool wanted, const double* host_b, double* host_x, Gid count) {
  if (!try_setup(wanted)) return false;
  const Comm& comm = input_.shape().comm();
  const Index n = input_.shape().rows();
  check_not_null(host_b, n, "b");
  check_not_null(host_x, n, "x");
  const Traffic traffic = comm.traffic();
  double seconds = 0;
  Outcomes outcomes;
  std::vector<Array<double>> answers;
  for (Gid k = 0; k < count; ++k) {
    const Stopwatch timing(seconds);
    std::optional<Outcome> outcome =
        solve_one(host_b + k * n, host_x + k * n, answers.emplace_back(n));
    if (!outcome) {
      log_.write(1, "the matrix-free iteration fell short, so the matrix is assembled");
      return try_setup(false);
    }
    log_.write(1, text("cg converged: the relative residual is ", outcome->residual, " after ",
                       outcome->iterations, " iterations"));
    outcomes.push_back(std::move(*outcome));
  }
  results_.record(outcomes, seconds, traffic, comm.traffic());
  results_.note_memory();
  comm.checkpoint();
  for (Gid k = 0; k < count; ++k) input_.store_vector(answers[k].data(), host_x + k * n);
  return true;
}

}  // namespace caprock
