#include "solver/solver.hpp"

#include <omp.h>

#include "linalg/vector_ops.hpp"
#include "solver/solve.hpp"

namespace caprock {
namespace {

// Scales by a power of two, which rounds nothing, so that the largest entry is near 1.
double normalise(const Comm& comm, Array<double>& v) {
  const auto n = static_cast<Index>(v.size());
  const double largest = comm.max(local_max_abs(n, v.data()));
  const int exponent = largest > 0 ? std::clamp(std::ilogb(largest), -1000, 1000) : 0;
  const double factor = std::ldexp(1.0, -exponent);
  axpby(n, factor, v.data(), 0, v.data(), v.data());
  return factor;
}

// A result that is `factor` times the host's.
struct Answer {
  Array<double> values;
  double factor;

  void check_range(const Comm& comm) const {
    const double largest =
        comm.max(local_max_abs(static_cast<Index>(values.size()), values.data()));
    if (largest == 0 || (std::isfinite(largest / factor) && largest / factor > 1e-290)) return;
    fail(CAPROCK_ERROR_VALUE, "the result is outside the range of a double: scale the system");
  }
};

}  // namespace

struct Solver::Parts {
  explicit Parts(Solver& solver) : solver(solver), system(solver.input_), factory(system) {}

  void follow_input() {
    const bool speaks = solver.comm_.rank() == 0;
    solver.log_.verbosity = speaks ? static_cast<int>(solver.options_.integer("verbosity")) : 0;
    system.update(solver.options_, [&] { setups = {}; });
  }

  Setup& prepared(bool transposed) {
    if (transposed) system.update_transpose();
    std::unique_ptr<Setup>& setup = setups[transposed ? 1 : 0];
    if (!setup) {
      setup = std::make_unique<Setup>(
          SetupContext{system, solver.options_, factory, solver.log_, results}, transposed);
    }
    setup->prepare();
    return *setup;
  }

  void publish(const Setup& setup) {
    setup.publish();
    results.note_memory();
  }

  Array<double> loaded(const char* name, const double* host, Gid which, double factor = 1) const {
    Array<double> own(system.matrix().unknowns());
    system.load(name, host == nullptr ? host : host + which * system.host_vector_size(), own.data(),
                factor);
    return own;
  }

  void require_output(const char* name, const double* host) const {
    if (host == nullptr && system.host_vector_size() > 0) {
      fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
    }
  }

  Solver& solver;
  WorkingSystem system;
  HostFactory factory;
  Callback<caprock_monitor_fn> monitor;
  Results results;
  std::array<std::unique_ptr<Setup>, 2> setups;  // of the system, and of its transpose
};

Solver::Solver(const Comm& comm)
    : comm_(comm), input_(comm), parts_(std::make_unique<Parts>(*this)) {}

Solver::~Solver() = default;

Report& Solver::report() { return parts_->results.report(); }
const Report& Solver::report() const { return parts_->results.report(); }

int Solver::threads() const {
  const auto asked = static_cast<int>(options_.integer("threads"));
  return asked > 0 ? asked : std::min(omp_get_max_threads(), comm_.cores_per_rank());
}

void Solver::set_preconditioner(caprock_preconditioner_fn function, void* context) {
  parts_->factory.callback = {function, context, comm_.any(function != nullptr)};
}

void Solver::set_monitor(caprock_monitor_fn function, void* context) {
  parts_->monitor = {function, context, comm_.any(function != nullptr)};
}

void Solver::setup() {
  parts_->follow_input();
  parts_->publish(parts_->prepared(false));
}

int Solver::solve(const double* host_b, double* host_x, std::string& why, Gid count,
                  bool transposed) {
  if (count < 0) fail(CAPROCK_ERROR_ARGUMENT, "count is ", count);
  Gid ends[2] = {count, -count};
  comm_.reduce(ends, 2, Comm::Op::max);
  if (ends[0] != -ends[1]) {
    fail(CAPROCK_ERROR_ARGUMENT, "the ranks' counts range from ", -ends[1], " to ", ends[0]);
  }
  Parts& parts = *parts_;
  parts.follow_input();
  if (count == 0) return CAPROCK_OK;
  parts.require_output("x", host_x);
  const bool guessed = options_.is("initial_guess", "given");
  // Nothing is solved until all input has been checked, and nothing stored until all is solved.
  std::vector<Array<double>> rhs;
  std::vector<Answer> answers;
  for (Gid k = 0; k < count; ++k) {
    Array<double>& b = rhs.emplace_back(parts.loaded("b", host_b, k));
    const double factor = normalise(comm_, b);
    answers.push_back({guessed ? parts.loaded("x", host_x, k, factor) : Array<double>(), factor});
  }
  Setup* setup = &parts.prepared(transposed);

  const Traffic traffic = comm_.traffic();
  double seconds = parts.results.setup_seconds();  // setups within the solve are taken out again
  std::vector<Outcome> outcomes;
  for (Gid k = 0; k < count; ++k) {
    const Stopwatch timing(seconds);
    const bool cancelled = k > 0 && outcomes.back().status == CAPROCK_CANCELLED;
    if (k > 0) setup->prepare();
    Answer& x = answers[k];
    x.values.resize(rhs[k].size());
    outcomes.push_back(solve_one(*setup, parts.monitor,
                                 {rhs[k].data(), x.values.data(), x.factor, guessed, cancelled}));
    x.check_range(comm_);
    const Outcome& outcome = outcomes.back();
    if (log_.wants(1)) {
      log_.write(1, outcome.status != CAPROCK_OK
                        ? outcome.why
                        : text(outcome.krylov, " converged: the relative residual is ",
                               outcome.residual, " after ", outcome.iterations, " iterations"));
    }
  }
  const Traffic traffic_after = comm_.traffic();

  const auto failed = std::find_if(outcomes.begin(), outcomes.end(),
                                   [](const Outcome& one) { return one.status != CAPROCK_OK; });
  if (failed != outcomes.end()) {
    const std::string hint = failed->status == CAPROCK_CANCELLED ? "" : input_.triangle_hint();
    why = text(count > 1 ? text("system ", failed - outcomes.begin() + input_.base(), ": ") : "",
               failed->why, hint.empty() ? "" : ". ", hint);
  }
  parts.publish(*setup);
  parts.results.record(outcomes, std::max(0.0, seconds - parts.results.setup_seconds()), traffic,
                       traffic_after);
  comm_.checkpoint();
  for (Gid k = 0; k < count; ++k) {
    parts.system.store(answers[k].values.data(), host_x + k * parts.system.host_vector_size(),
                       1 / answers[k].factor);
  }
  return failed == outcomes.end() ? CAPROCK_OK : failed->status;
}

void Solver::apply(const double* host_r, double* host_z) {
  Parts& parts = *parts_;
  parts.follow_input();
  parts.require_output("z", host_z);
  Array<double> r = parts.loaded("r", host_r, 0);
  const Setup& setup = parts.prepared(false);
  parts.publish(setup);
  Answer z{Array<double>(r.size()), normalise(comm_, r)};
  {
    const Comm::Unchecked applying(comm_);
    setup.method().apply(r.data(), z.values.data());
  }
  if (first_not_finite(r.size(), z.values.data()) < r.size()) {
    fail(CAPROCK_ERROR_SETUP, "the preconditioner overflows on this matrix");
  }
  z.check_range(comm_);
  parts.system.store(z.values.data(), host_z, 1 / z.factor);
}

const Matrix& Solver::method_matrix(const std::string& name) {
  setup();
  const Matrix* found = parts_->setups[0]->method().matrix(name);
  if (found == nullptr) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "the method in use has no ", name, " to read back");
  }
  return name == "coarse_matrix" ? *found : parts_->system.in_host_layout(*found);
}

}  // namespace caprock
