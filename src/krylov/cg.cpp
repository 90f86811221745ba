// Flexible conjugate gradients, FCG(1) of Notay (2000), which Belos lacks:
//   z = M^-1 r,   p = z - (z . q / p . q) p,   q = A p,   x += (z . r / p . q) p.
// Making p conjugate to the last direction explicitly tolerates a cycle in single precision.
//
// The same recurrence serves the interface system S lambda = g of a domain decomposition
// (Glowinski and Wheeler 1988).
#include <cmath>

#include "krylov/krylov.hpp"
#include "linalg/fused_vector_ops.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

class SearchDirections {
 public:
  SearchDirections(const Comm& comm, Index size)
      : comm_(comm), n_(size), z_(size), p_(size), q_(size) {}

  // Moves on to the direction for the residual r, and returns the length of the step along it.
  // precondition(r, z) is z = M^-1 r; multiply(p, q) is q = A p, and returns this rank's p . q.
  template <class Precondition, class Multiply>
  double advance(const double* r, const Precondition& precondition, const Multiply& multiply) {
    const bool first = std::exchange(first_, false);
    precondition(r, first ? p_.data() : z_.data());
    std::array<double, 2> dots =
        first ? std::array{local_dot(n_, p(), r), 0.0} : local_dot_pair(n_, z_.data(), r, q());
    comm_.reduce(dots.data(), 2, Comm::Op::sum);
    if (!first) axpby(n_, 1, z_.data(), -dots[1] / pq_, p(), p_.data());
    const double last_pq = std::exchange(pq_, comm_.sum(multiply(p(), q_.data())));
    indefinite_ = !first && (pq_ < 0) != (last_pq < 0);
    zr_ = dots[0];
    return zr_ == 0 ? 0 : zr_ / pq_;
  }

  const double* p() const { return p_.data(); }
  const double* q() const { return q_.data(); }
  double zr() const { return zr_; }
  bool proved_indefinite() const { return indefinite_; }

 private:
  const Comm& comm_;
  Index n_;
  Array<double> z_, p_, q_;
  double pq_ = 0;
  double zr_ = 0;
  bool first_ = true;
  bool indefinite_ = false;
};

}  // namespace

bool conjugate_gradients(const KrylovTask& task) {
  const Index n = task.size;
  SearchDirections directions(task.comm, n);
  const auto precondition = [&](const double* r, double* z) { task.preconditioner.apply(r, z); };
  const auto multiply = [&](const double* p, double* q) { return task.a.apply_and_dot(p, q); };
  const Comm::Unchecked iterating(task.comm);
  for (;;) {
    const double alpha = directions.advance(task.r, precondition, multiply);
    if (!std::isfinite(alpha) || alpha == 0) return false;
    if (task.definite_only && directions.proved_indefinite()) return false;
    // r moves first, so that the monitor need copy x only when the residual is about to rise.
    const double residual =
        std::sqrt(task.comm.sum(axpy_and_square(n, -alpha, directions.q(), task.r)));
    task.monitor.before_step(residual);
    axpby(n, 1, task.x, alpha, directions.p(), task.x);
    const auto iterate = [&](double* /*room*/) { return task.x; };
    const auto change = [&](double* room) {
      axpby(n, alpha, directions.p(), 0, directions.p(), room);
    };
    if (task.monitor.stop_after({residual, iterate, [&] { return task.r; }, change})) return true;
  }
}

// The cells follow each step, x += alpha H p, so that the monitor sees the host's own residual.
bool interface_conjugate_gradients(const KrylovTask& task, const Condensed& system,
                                   Gid& applications) {
  const Index n = task.size;
  const Index m = system.interface_size();
  Array<double> step(n), extension(n), g(m);
  SearchDirections directions(task.comm, m);
  const auto precondition = [&](const double* r, double* z) {
    ++applications;
    system.precondition_interface(r, z);
  };
  const auto multiply = [&](const double* p, double* q) {
    system.extend(p, extension.data(), q);
    return local_dot(m, p, q);
  };
  const Comm::Unchecked iterating(task.comm);
  system.condense(task.r, step.data(), g.data());
  double first_zr = 0;
  for (bool first = true;; first = false) {
    const double alpha = directions.advance(g.data(), precondition, multiply);
    if (!std::isfinite(alpha)) return false;
    if (first) first_zr = std::abs(directions.zr());
    axpby(m, 1, g.data(), -alpha, directions.q(), g.data());
    axpby(n, first ? 1 : 0, step.data(), alpha, extension.data(), step.data());
    task.a.apply(step.data(), extension.data());
    const double residual =
        std::sqrt(task.comm.sum(axpy_and_square(n, -1, extension.data(), task.r)));
    task.monitor.before_step(residual);
    axpby(n, 1, task.x, 1, step.data(), task.x);
    if (task.monitor.stop(residual, [&](double* /*room*/) { return task.x; })) return true;
    // What is left once the interface is solved is the subdomains' own error, for a fresh start.
    if (alpha == 0 || std::abs(directions.zr()) < 1e-24 * first_zr) return true;
  }
}

}  // namespace caprock
