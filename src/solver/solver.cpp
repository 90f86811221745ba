#include "solver/solver.hpp"

#include <omp.h>

#include "linalg/vector_ops.hpp"
#include "solver/matrix_free.hpp"
#include "solver/solve.hpp"

namespace caprock {

struct Solver::Parts {
  explicit Parts(Solver& solver)
      : solver(solver), system(solver.input_), factory(system, results.report()) {}

  void follow_verbosity() {
    const bool speaks = solver.comm_.rank() == 0;
    solver.log_.verbosity = speaks ? solver.options_.of_calls().verbosity : 0;
  }

  void follow_input() {
    follow_verbosity();
    system.update(solver.options_, [&] { setups = {}; });
  }

  Setup& prepared(Form form, Use use) {
    if (form == Form::transposed) system.update_transpose();
    std::unique_ptr<Setup>& setup = setups[static_cast<int>(form)];
    if (!setup) {
      std::unique_ptr<Setup> made;
      solver.comm_.together([&] {
        made = std::make_unique<Setup>(
            SetupContext{system, solver.options_, factory, solver.log_, results}, form);
      });
      setup = std::move(made);
    }
    setup->prepare(use);
    return *setup;
  }

  bool may_stay_unassembled() const {
    return !monitor.on_any_rank && !solver.has_more_than_matrix();
  }

  // No iteration makes up for a stale setup in a single application.
  Use use_by_solve() const {
    return solver.options_.of_calls().krylov == KrylovChoice::none ? Use::application
                                                                   : Use::iteration;
  }

  void publish(const Setup& setup) {
    setup.publish();
    results.note_memory();
  }

  Array<double> loaded(const char* name, const double* host, Gid which) const {
    Array<double> own(system.matrix().unknowns());
    system.load(name, host == nullptr ? host : host + which * system.host_vector_size(),
                own.data());
    return own;
  }

  void require_output(const char* name, const double* host) const {
    if (host == nullptr && system.host_vector_size() > 0) {
      fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
    }
  }

  Solver& solver;
  WorkingSystem system;
  Results results;
  HostFactory factory;
  HostOperator host_operator{system};
  Callback<caprock_monitor_fn> monitor;
  std::array<std::unique_ptr<Setup>, 3> setups;  // one for each Form
  MatrixFreeSolver matrix_free{solver.input_, solver.options_, solver.log_, results};
};

Solver::Solver(const Comm& comm)
    : comm_(comm), input_(comm), parts_(std::make_unique<Parts>(*this)) {}

Solver::~Solver() = default;

Report& Solver::report() { return parts_->results.report(); }
const Report& Solver::report() const { return parts_->results.report(); }

int Solver::threads() const {
  const int asked = options_.of_calls().threads;
  return asked > 0 ? asked : std::min(omp_get_max_threads(), comm_.cores_per_rank());
}

void Solver::set_preconditioner(caprock_preconditioner_fn function, void* context) {
  parts_->factory.callback = {function, context, comm_.any(function != nullptr)};
}

void Solver::set_operator(caprock_operator_fn function, void* context) {
  const bool anywhere = comm_.any(function != nullptr);
  if (comm_.any(anywhere && function == nullptr)) {
    fail(CAPROCK_ERROR_ARGUMENT, "some ranks give an operator, and others NULL");
  }
  parts_->host_operator.callback = {function, context, anywhere};
  parts_->system.set_operator(anywhere ? &parts_->host_operator : nullptr);
}

bool Solver::has_more_than_matrix() const {
  return parts_->system.host_operator() != nullptr || input_.wells();
}

void Solver::set_monitor(caprock_monitor_fn function, void* context) {
  parts_->monitor = {function, context, comm_.any(function != nullptr)};
}

void Solver::setup() {
  parts_->follow_verbosity();
  if (parts_->matrix_free.try_setup(parts_->may_stay_unassembled())) return;
  parts_->follow_input();
  parts_->publish(parts_->prepared(Form::plain, parts_->use_by_solve()));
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
  parts.follow_verbosity();
  if (parts.matrix_free.try_solve(!transposed && parts.may_stay_unassembled(), host_b, host_x,
                                  count)) {
    return CAPROCK_OK;
  }
  parts.follow_input();
  if (count == 0) return CAPROCK_OK;
  parts.require_output("x", host_x);
  const bool guessed = options_.of_calls().guessed;
  // Nothing is solved until all input has been checked, and nothing stored until all is solved.
  PooledVector<Array<double>> rhs, answers;
  for (Gid k = 0; k < count; ++k) {
    const Size size = rhs.emplace_back(parts.loaded("b", host_b, k)).size();
    answers.push_back(guessed ? parts.loaded("x", host_x, k) : Array<double>(size));
  }
  comm_.checkpoint();
  const Use use = parts.use_by_solve();
  Setup* setup = &parts.prepared(transposed ? Form::transposed : Form::plain, use);

  const Traffic traffic = comm_.traffic();
  double seconds = parts.results.setup_seconds();  // setups within the solve are taken out again
  Outcomes outcomes;
  for (Gid k = 0; k < count; ++k) {
    const Stopwatch timing(seconds);
    const bool cancelled = k > 0 && outcomes.back().status == CAPROCK_CANCELLED;
    if (k > 0) setup->prepare(use);
    outcomes.push_back(solve_one(*setup, parts.monitor,
                                 {std::move(rhs[k]), answers[k].data(), guessed, cancelled}));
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
    parts.system.store(answers[k].data(), host_x + k * parts.system.host_vector_size());
  }
  return failed == outcomes.end() ? CAPROCK_OK : failed->status;
}

void Solver::apply(const double* host_r, double* host_z) {
  Parts& parts = *parts_;
  parts.follow_input();
  parts.require_output("z", host_z);
  Array<double> r = parts.loaded("r", host_r, 0);
  Array<double> z(r.size());
  comm_.checkpoint();
  Setup& setup = parts.prepared(Form::plain, Use::application);
  setup.count_application();
  parts.publish(setup);
  const ReducedRhs rhs(setup.system(), std::move(r));
  {
    const Comm::Unchecked applying(comm_);
    setup.preconditioner().apply(rhs.b(), z.data());
  }
  if (first_not_finite(z.size(), z.data()) < z.size()) {
    fail(CAPROCK_ERROR_SETUP, "the preconditioner overflows on this matrix");
  }
  rhs.restore_checked(z.data());
  comm_.checkpoint();
  parts.system.store(z.data(), host_z);
}

const Matrix* Solver::host_stage_matrix() const { return parts_->factory.matrix_in_use(); }

const Matrix& Solver::method_matrix(const std::string& name) {
  input_.matrix();  // assembles matrix-free elements, so that there is a method to ask
  setup();
  const Setup* setup = parts_->setups[static_cast<int>(Form::plain)].get();
  if (name != "pressure_matrix" && setup->system().fixed_rows().count() > 0) {
    setup = &parts_->prepared(Form::with_fixed_rows, Use::application);
  }
  const Matrix* found = setup->method().matrix(name);
  if (found == nullptr) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "the method in use has no ", name, " to read back");
  }
  return name == "coarse_matrix" ? *found : parts_->system.in_host_layout(*found);
}

}  // namespace caprock
