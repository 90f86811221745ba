// Conjugate gradients on S lambda = g (Glowinski and Wheeler 1988). The cells follow each step,
// x += alpha H d, so that the monitor sees the residual of the host's own system.
#include "krylov/interface_cg.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace caprock {

bool interface_conjugate_gradients(const KrylovTask& task, const Condensed& system,
                                   Gid& applications) {
  const Index n = task.size;
  const Index m = system.interface_size();
  Array<double> step(n), extension(n), g(m), z(m), d(m, 0.0), q(m, 0.0);
  const Comm::Unchecked iterating(task.comm);
  system.condense(task.r, step.data(), g.data());
  double dq = 1;
  double first_zg = 0;
  for (bool first = true;; first = false) {
    ++applications;
    system.precondition_interface(g.data(), z.data());
    double dots[2] = {local_dot(m, z.data(), g.data()), local_dot(m, z.data(), q.data())};
    task.comm.reduce(dots, 2, Comm::Op::sum);
    if (first) first_zg = std::abs(dots[0]);
    axpby(m, 1, z.data(), -dots[1] / dq, d.data(), d.data());
    system.extend(d.data(), extension.data(), q.data());
    dq = task.comm.sum(local_dot(m, d.data(), q.data()));
    const double alpha = dq != 0 ? dots[0] / dq : 0;
    if (!std::isfinite(alpha)) return false;
    axpby(m, 1, g.data(), -alpha, q.data(), g.data());
    axpby(n, first ? 1 : 0, step.data(), alpha, extension.data(), step.data());
    task.a.apply(step.data(), extension.data());
    axpby(n, 1, task.r, -1, extension.data(), task.r);
    const double residual = norm(task.comm, n, task.r);
    task.monitor.before_step(residual);
    axpby(n, 1, task.x, 1, step.data(), task.x);
    if (task.monitor.stop(residual, [&](double* /*room*/) { return task.x; })) return true;
    // What is left once the interface is solved is the subdomains' own error, for a fresh start.
    if (alpha == 0 || std::abs(dots[0]) < 1e-24 * first_zg) return true;
  }
}

}  // namespace caprock
