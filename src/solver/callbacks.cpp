#include "solver/callbacks.hpp"

#include "base/cost_model.hpp"
#include "base/floating_point.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/factory.hpp"

namespace caprock {
namespace {

class HostMethod final : public Preconditioner {
 public:
  HostMethod(const Callback<caprock_preconditioner_fn>& callback, const WorkingSystem& system,
             HostStage& stage, const Matrix& a)
      : callback_(callback),
        system_(system),
        stage_(stage),
        a_(a),
        whole_(a.comm().all(a.unknowns() == system.matrix().unknowns())),
        r_(whole_ ? system.host_vector_size() : a.unknowns(), 0.0),
        z_(r_.size()) {
    require_function();
    refresh(Refresh::all);
  }

  void apply(const double* r, double* z) const override {
    // Unlike our own methods the host's can fail, so each call ends with a checkpoint.
    a_.comm().together([&] {
      require_function();
      whole_ ? system_.store(r, r_.data()) : copy(a_.unknowns(), r, r_.data());
      z_.fill(0);
      const int code = call();
      if (code != 0) fail(CAPROCK_ERROR_CALLBACK, "the host's preconditioner returned ", code);
      if (const Size bad = first_not_finite(z_.size(), z_.data()); bad < z_.size()) {
        fail(CAPROCK_ERROR_CALLBACK, "the host's preconditioner gave ", z_[bad], " at offset ",
             bad);
      }
      whole_ ? system_.load("z", z_.data(), z) : copy(a_.unknowns(), z_.data(), z);
    });
  }

  void refresh(Refresh /*depth*/) override {
    version_ = ++stage_.versions;
    announce();
  }
  const Matrix* matrix(const std::string& name) const override {
    return name == "pressure_matrix" ? announce() : nullptr;
  }
  bool symmetric() const override { return false; }
  // Unknown, so that of a product with the matrix.
  Work work() const override {
    return {0, 0, 0, cost::kCsrEntry * static_cast<double>(a_.value_count())};
  }

 private:
  void require_function() const {
    if (callback_.function != nullptr) return;
    fail(CAPROCK_ERROR_ORDER, "the method host needs a function: call caprock_set_preconditioner");
  }
  // Tells the host which matrix the stage has, and returns it. Null unless it is a pressure stage.
  const Matrix* announce() const {
    if (whole_) return nullptr;
    stage_.report.numbers["pressure_matrix_version"] = static_cast<double>(version_);
    return &a_;
  }
  int call() const {
    stage_.in_use = announce();
    const HostFloatingPoint host;
    const int code = callback_.function(callback_.context, r_.data(), z_.data());
    stage_.in_use = nullptr;
    return code;
  }

  const Callback<caprock_preconditioner_fn>& callback_;
  const WorkingSystem& system_;
  HostStage& stage_;
  const Matrix& a_;
  Gid version_ = 0;
  bool whole_;  // it works on the system itself, rather than on the pressures
  mutable Array<double> r_, z_;
};

}  // namespace

std::unique_ptr<Preconditioner> HostFactory::make(const std::string& name,
                                                  const Problem& problem) const {
  if (name == "host") return std::make_unique<HostMethod>(callback, system_, stage_, problem.a);
  return builtin_factory().make(name, problem);
}

// Like the host's preconditioner it can fail, so each call ends with a checkpoint.
void HostOperator::apply(const double* x, double* y) const {
  const Matrix& a = system_.matrix();
  // An iteration that has overflowed is no fault of the host's, and ends as a breakdown.
  if (a.comm().any(first_not_finite(a.unknowns(), x) < Size(a.unknowns()))) {
    return fill(a.unknowns(), std::numeric_limits<double>::quiet_NaN(), y);
  }
  a.comm().together([&] {
    if (x_.size() != system_.host_vector_size()) x_ = {system_.host_vector_size(), 0.0};
    y_.resize(x_.size());
    y_.fill(0);
    system_.store(x, x_.data());
  });
  a.comm().together([&] {
    int code = 0;
    {
      const HostFloatingPoint host;
      code = callback.function(callback.context, x_.data(), y_.data());
    }
    if (code != 0) fail(CAPROCK_ERROR_CALLBACK, "the host's operator returned ", code);
    try {
      system_.load("the product of the host's operator", y_.data(), y);
    } catch (const Error& error) {
      fail(CAPROCK_ERROR_CALLBACK, error.what());
    }
  });
}

double HostOperator::apply_and_dot(const double* x, double* y) const {
  apply(x, y);
  return local_dot(system_.matrix().unknowns(), x, y);
}

HostMonitor::HostMonitor(const Callback<caprock_monitor_fn>& callback, const WorkingSystem& system,
                         bool vectors, const ReducedRhs& rhs)
    : callback_(callback),
      system_(system),
      vectors_(vectors && callback.on_any_rank),
      rhs_(rhs),
      restored_(vectors_ ? system.matrix().unknowns() : 0),
      x_(vectors_ ? system.host_vector_size() : 0, 0.0),
      r_(x_.size(), 0.0) {}

Stop HostMonitor::ask(Gid iteration, double residual, const double* x, const double* r) {
  if (!callback_.on_any_rank) return Stop::none;
  const Comm& comm = system_.matrix().comm();
  int answer = CAPROCK_ACCEPT;
  if (vectors_) {
    comm.together([&] {
      std::copy_n(x, restored_.size(), restored_.data());
      rhs_.restore(restored_.data());
      system_.store(restored_.data(), x_.data());
      system_.store(r, r_.data(), 1 / rhs_.factor());
    });
  }
  if (callback_.function != nullptr) {
    const HostFloatingPoint host;
    answer = callback_.function(callback_.context, static_cast<int32_t>(iteration), residual,
                                x_.data(), r_.data());
  }
  const bool unknown = answer < CAPROCK_CONTINUE || answer > CAPROCK_CANCEL;
  Gid votes[3] = {unknown, answer == CAPROCK_CANCEL, answer == CAPROCK_CONTINUE};
  comm.reduce(votes, 3, Comm::Op::max);
  if (votes[0] != 0) {
    comm.together([&] {
      if (unknown) fail(CAPROCK_ERROR_CALLBACK, "the host's monitor returned ", answer);
    });
  }
  return votes[1] != 0 ? Stop::cancelled : votes[2] != 0 ? Stop::none : Stop::converged;
}

}  // namespace caprock
