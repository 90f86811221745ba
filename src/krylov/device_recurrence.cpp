#include "krylov/device_recurrence.hpp"

#include "base/trilinos_scope.hpp"
#include "krylov/driver.hpp"
#include "linalg/vector_ops.hpp"
#include "trilinos/kernels.hpp"

namespace caprock {
namespace {

// sum = x + e
void add_on_host(const double* x, const DeviceVector& e, double* sum) {
  axpby(e.size(), 1, x, 1, e.read_on_host(), sum);
}

// Finds the correction e for task.r, and leaves task.x alone. False after a breakdown.
bool find_correction(Recurrence recurrence, const DeviceOperands& operands, const KrylovTask& task,
                     Gid& applications, FunctionRef<bool(const BelosStep&)> stop, DeviceVector& e) {
  const bool watches_sign = recurrence == Recurrence::cg && task.definite_only;
  double last_energy = 0;
  bool indefinite = false;
  const auto multiply = [&](const DeviceVector& p, DeviceVector& q) {
    operands.multiply(p, q);
    if (!watches_sign) return;
    const double energy = dot(p, q);
    indefinite = last_energy != 0 && (energy < 0) != (last_energy < 0);
    last_energy = energy;
  };
  const auto precondition = [&](const DeviceVector& r, DeviceVector& z) {
    ++applications;
    operands.precondition(r, z);
  };
  const auto ends = [&](const BelosStep& step) { return indefinite || stop(step); };
  const DeviceSpace& space = operands.space();
  return run_belos({recurrence, space, multiply, precondition, task.restart, ends},
                   space.view_of(task.r), e) &&
         !indefinite;
}

// StoppingRule::norm, with the weights on the device.
double device_norm(const Comm& comm, bool max_norm, const double* weights, const DeviceVector& r) {
  const double largest = comm.max(kernels::largest_weighted(r.size(), weights, r.read()));
  if (max_norm || largest == 0 || std::isinf(largest)) return largest;
  return largest *
         std::sqrt(comm.sum(kernels::weighted_squares(r.size(), weights, r.read(), 1 / largest)));
}

Recurrence belos_form(const KrylovMethod& method) {
  return &method == &kCg         ? Recurrence::cg
         : &method == &kGmres    ? Recurrence::gmres
         : &method == &kBicgstab ? Recurrence::bicgstab
                                 : Recurrence::richardson;
}

}  // namespace

bool device_conjugate_gradients(const DeviceOperands& operands, const KrylovTask& task) {
  const TrilinosLock lock(task.comm);
  DeviceVector e = operands.space().zeros();
  Gid applications = 0;
  const auto stop = [&](const BelosStep& step) {
    return task.monitor.stop(step.residual_norm, [](double* /*room*/) { return nullptr; });
  };
  const bool sound = find_correction(Recurrence::cg, operands, task, applications, stop, e);
  add_on_host(task.x, e, task.x);
  return sound;
}

// What before_step() and stop_after() do on the host is done here on the device.
bool KrylovDriver::recur_on_device(const Run& run, const KrylovTask& task) {
  const DeviceOperands& operands = *run.device;
  const DeviceSpace& space = operands.space();
  const TrilinosLock lock(comm_);
  const bool on_host = needs_true_vectors(run);
  const bool follows_change = rule_.change_tolerance > 0 && !on_host;
  const auto weights = rule_.weights != nullptr ? kernels::on_device(rule_.weights, n_) : nullptr;
  const auto zeros_if = [&](bool needed) { return needed ? space.zeros() : DeviceVector(); };
  const bool keeps_best = &run.method != &kGmres;  // whose residual never rises
  const DeviceVector start = space.view_of(r_.data());
  DeviceVector e = space.zeros();
  DeviceVector best = zeros_if(keeps_best);
  DeviceVector formed = zeros_if(!rule_.in_two_norm() && &run.method == &kGmres);
  DeviceVector previous = zeros_if(follows_change);
  DeviceVector change = zeros_if(follows_change);
  before_step(NAN);
  double least = best_residual_;

  const auto measure_step = [&](const BelosStep& step) {
    if (rule_.plain()) return record(step.residual_norm);
    const DeviceVector& found = step.found();
    if (formed.tpetra() != nullptr) {
      operands.multiply(found, formed);
      axpby(1, start, -1, formed);
    }
    record(rule_.in_two_norm() ? step.residual_norm
                               : device_norm(comm_, rule_.max_norm, weights.get(),
                                             step.residual != nullptr ? *step.residual : formed));
    if (!follows_change) return;
    axpby(1, found, 0, change);
    axpby(-1, previous, 1, change);
    axpby(1, found, 0, previous);
  };
  const auto stop_at = [&](const BelosStep& step) {
    const auto iterate = [&](double* room) {
      add_on_host(x_, step.found(), room);
      return room;
    };
    if (!on_host) measure_step(step);
    const bool ends =
        on_host ? stop(step.residual_norm, iterate)
                : judge_step(step.residual_norm, nullptr, nullptr,
                             follows_change ? device_norm(comm_, true, nullptr, change) : 0);
    if (keeps_best && !ends && residual_ < least) {
      least = residual_;
      axpby(1, step.found(), 0, best);
    }
    return ends;
  };
  const bool sound =
      find_correction(belos_form(run.method), operands, task, applications_, stop_at, e);

  if (follows_change) change.store(change_.data());
  if (least < best_residual_ && (!sound || !(residual_ < least))) {
    add_on_host(x_, best, best_x_.data());
    best_ = Best::estimated;
    best_residual_ = least;
  }
  add_on_host(x_, e, x_);
  return sound;
}

}  // namespace caprock
