#include "solver/solver.hpp"

#include <omp.h>

#include <cmath>

#include "krylov/krylov.hpp"
#include "linalg/symmetry.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/factory.hpp"

namespace caprock {
namespace {

struct Progress final : Monitor {
  double target = 0;
  Gid most = 0;
  Gid iterations = 0;
  bool stop(double residual_norm) override {
    return ++iterations >= most || !(residual_norm > target);
  }
};

// Scales by a power of two, which rounds nothing, so that the largest entry is near 1.
double normalise(const Comm& comm, Array<double>& v) {
  const auto n = static_cast<Index>(v.size());
  const double largest = comm.max(local_max_abs(n, v.data()));
  const double factor = largest > 0 ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
  combine(n, factor, v.data(), 0, v.data(), v.data());
  return factor;
}

}  // namespace

int Solver::threads() const {
  const auto asked = static_cast<int>(options_.integer("threads"));
  return asked > 0 ? asked : std::min(omp_get_max_threads(), comm_.cores_per_rank());
}

void Solver::setup() {
  const Matrix& a = input_.matrix();
  const HostSystem::Versions now = input_.versions();
  log_.verbosity = comm_.rank() == 0 ? static_cast<int>(options_.integer("verbosity")) : 0;
  const bool same_structure = preconditioner_ && now.pattern == built_from_.pattern &&
                              now.topology == built_from_.topology &&
                              built_with_ == options_.setup_text();
  if (same_structure && now.values == built_from_.values) return;
  std::unique_ptr<Preconditioner> method = std::move(preconditioner_);
  const bool was_symmetric = std::exchange(symmetric_, is_symmetric(a));
  if (same_structure && symmetric_ == was_symmetric) {
    method->refresh(Refresh::all);
  } else {
    method.reset();
    const Problem problem{a, input_.topology(), options_, builtin_factory(), symmetric_};
    method = problem.factory.make(options_.word("preconditioner"), problem);
  }
  report_ = {};
  method->describe(report_);
  comm_.checkpoint();
  for (const std::string& line : report_.lines) log_.write(1, line);
  preconditioner_ = std::move(method);
  built_from_ = now;
  built_with_ = options_.setup_text();
}

int Solver::solve(const double* host_b, double* host_x, std::string& why) {
  const Matrix& a = input_.matrix();
  const Index n = a.unknowns();
  Array<double> b(n);
  input_.load_vector("b", host_b, b.data());
  setup();
  const double factor = normalise(comm_, b);
  Array<double> x(n, 0.0);
  Array<double> r = b.copy();
  const auto recompute_residual = [&] {
    a.apply(x.data(), r.data());
    combine(n, 1, b.data(), -1, r.data(), r.data());
    return norm(comm_, n, r.data());
  };
  const double b_norm = norm(comm_, n, b.data());
  double r_norm = b_norm;
  if (options_.is("initial_guess", "given") && b_norm > 0) {
    input_.load_vector("x", host_x, x.data(), factor);
    r_norm = recompute_residual();
  }
  std::string method = options_.word("krylov");
  if (method == "auto") method = symmetric_ && preconditioner_->symmetric() ? "cg" : "gmres";
  const auto iterate = method == "cg"         ? conjugate_gradients
                       : method == "gmres"    ? flexible_gmres
                       : method == "bicgstab" ? bicgstab
                                              : richardson;
  Progress progress;
  progress.target = options_.real("tolerance") * b_norm;
  progress.most = method == "none" ? 1 : options_.integer("max_iterations");
  while (r_norm > progress.target && progress.iterations < progress.most) {
    const Gid before = progress.iterations;
    iterate({comm_, n, a, *preconditioner_, r.data(), x.data(), progress,
             static_cast<int>(options_.integer("restart"))});
    r_norm = recompute_residual();
    if (progress.iterations == before) break;
  }
  input_.store_vector(x.data(), host_x, 1 / factor);
  report_.numbers["iterations"] = static_cast<double>(progress.iterations);
  report_.numbers["residual"] = b_norm > 0 ? r_norm / b_norm : 0;
  if (r_norm <= progress.target) return CAPROCK_OK;
  why = text("the residual is ", r_norm / b_norm, " after ", progress.iterations, " iterations");
  return CAPROCK_NOT_CONVERGED;
}

void Solver::apply(const double* host_r, double* host_z) {
  Array<double> r(input_.matrix().unknowns());
  Array<double> z(r.size());
  input_.load_vector("r", host_r, r.data());
  setup();
  const double factor = normalise(comm_, r);
  const Comm::Unchecked applying(comm_);
  preconditioner_->apply(r.data(), z.data());
  input_.store_vector(z.data(), host_z, 1 / factor);
}

const Matrix& Solver::method_matrix(const std::string& name) {
  setup();
  const Matrix* found = preconditioner_->matrix(name);
  if (found == nullptr) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "the method in use has no ", name, " to read back");
  }
  return *found;
}

}  // namespace caprock
