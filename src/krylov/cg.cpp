// Flexible conjugate gradients, FCG(1) of Notay (2000), which Belos lacks:
//   z = M^-1 r,   p = z - (z . q / p . q) p,   q = A p,   x += (z . r / p . q) p.
// Making p conjugate to the last direction explicitly tolerates a cycle in single precision.
#include <cmath>

#include "krylov/krylov.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

struct Dots {
  double zr, zq;
  Dots operator+(Dots other) const { return {zr + other.zr, zq + other.zq}; }
};

Dots local_dots(Index n, const double* z, const double* r, const double* q) {
  const auto part = [=](Range range) {
    return vectorised([=] {
      double zr = 0;
      double zq = 0;
#pragma omp simd reduction(+ : zr, zq)
      for (Index i = range.begin; i < range.end; ++i) {
        zr += z[i] * r[i];
        zq += z[i] * q[i];
      }
      return Dots{zr, zq};
    });
  };
  return parallel_sum(n, part, kVectorGrain);
}

}  // namespace

bool conjugate_gradients(const KrylovTask& task) {
  const Index n = task.size;
  Array<double> vectors[3] = {Array<double>(n), Array<double>(n), Array<double>(n)};
  double* z = vectors[0].data();
  double* p = vectors[1].data();
  double* q = vectors[2].data();
  double* r = task.r;
  double* x = task.x;
  const Comm::Unchecked iterating(task.comm);
  double pq = 0;
  for (bool first = true;; first = false) {
    task.preconditioner.apply(r, first ? p : z);
    const Dots own = first ? Dots{local_dot(n, p, r), 0} : local_dots(n, z, r, q);
    double dots[2] = {own.zr, own.zq};
    task.comm.reduce(dots, 2, Comm::Op::sum);
    if (!first) axpby(n, 1, z, -dots[1] / pq, p, p);
    const double last_pq = std::exchange(pq, task.comm.sum(task.a.apply_and_dot(p, q)));
    const double alpha = dots[0] / pq;
    if (!std::isfinite(alpha) || alpha == 0) return false;
    if (task.definite_only && !first && (pq < 0) != (last_pq < 0)) return false;
    // r moves first, so that the monitor need copy x only when the residual is about to rise.
    const double residual = std::sqrt(task.comm.sum(sum_over(n, [=](Index i) {
      r[i] -= alpha * q[i];
      return r[i] * r[i];
    })));
    task.monitor.before_step(residual);
    axpby(n, 1, x, alpha, p, x);
    if (task.monitor.stop(residual, [x](double* /*room*/) { return x; })) return true;
  }
}

}  // namespace caprock
