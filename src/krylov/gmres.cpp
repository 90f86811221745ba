// Flexible GMRES (Saad 1993), preconditioned from the right:
//   z_k = M^-1 v_k,   A Z = V H,   x += Z y,   where y minimises | |r| e_1 - H y |.
// V comes from classical Gram-Schmidt, which is repeated where cancellation asks for it. With the
// Givens rotation (c, s) of step k and the rotated right-hand side g, the residual follows
//   r_k = s^2 r_(k-1) + c g_(k+1) v_(k+1),
// so that a stopping rule can see it without a product with the matrix.
#include <cmath>

#include "base/pooled.hpp"
#include "krylov/krylov.hpp"
#include "linalg/fused_vector_ops.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

// V and Z. They grow as they are needed, since most solves end long before a restart.
class GmresBases {
 public:
  GmresBases(const Comm& comm, Index length, int most_steps)
      : comm_(comm), length_(length), most_steps_(most_steps) {
    storage_.reserve(2 * Size(most_steps) + 1);
    v_.reserve(most_steps + 1);
    z_.reserve(most_steps);
    v_.push_back(new_vector());
    grow();
  }

  // Whether all ranks have, or could allocate, the vectors of this step. Collective.
  bool have_room_for(int step) {
    if (Size(step) < z_.size()) return true;
    bool grown = true;
    try {
      grow();
    } catch (const std::exception&) {
      grown = false;
    }
    return comm_.all(grown);
  }
  double* const* v() const { return v_.data(); }
  double* const* z() const { return z_.data(); }

 private:
  // The padding keeps equal entries of all vectors out of one cache set.
  double* new_vector() { return storage_.emplace_back(Size(length_) + 8).data(); }
  void grow() {
    constexpr int kSteps = 4;  // more than is needed, since each growth costs a reduction
    for (int k = 0; k < kSteps && z_.size() < Size(most_steps_); ++k) {
      v_.push_back(new_vector());
      z_.push_back(new_vector());
    }
  }

  const Comm& comm_;
  Index length_;
  int most_steps_;
  PooledVector<Array<double>> storage_;
  Array<double*> v_, z_;
};

// The least-squares problem, as the triangle R and the vector g that the rotations make of it.
class RotatedHessenberg {
 public:
  RotatedHessenberg(int most_steps, double residual_norm)
      : triangle_(start(most_steps)), rotations_(most_steps), g_(most_steps + 1) {
    g_[0] = residual_norm;
  }

  int steps() const { return steps_; }
  double* next_column() { return &triangle_[start(steps_)]; }  // without its last entry
  // Takes next_column() in. False if that would make R singular, or is not finite.
  bool extend(double last_entry) {
    double* column = next_column();
    const int k = steps_;
    for (int j = 0; j < k; ++j) {
      const auto [c, s] = rotations_[j];
      const double upper = column[j];
      column[j] = c * upper + s * column[j + 1];
      column[j + 1] = c * column[j + 1] - s * upper;
    }
    const double length = std::hypot(column[k], last_entry);
    if (!std::isnormal(length)) return false;
    rotations_[k] = {column[k] / length, last_entry / length};
    column[k] = length;
    g_[k + 1] = -rotations_[k].s * g_[k];
    g_[k] *= rotations_[k].c;
    ++steps_;
    return true;
  }

  double residual_norm() const { return std::abs(g_[steps_]); }
  // The last step's factors of the old residual and of the new basis vector.
  std::array<double, 2> residual_factors() const {
    const auto [c, s] = rotations_[steps_ - 1];
    return {s * s, c * g_[steps_]};
  }
  // What the steps from `first` on have added to y.
  void solve(int first, double* y) const {
    for (int k = 0; k < steps_; ++k) y[k] = k < first ? 0 : g_[k];
    for (int k = steps_; k-- > 0;) {
      const double* column = &triangle_[start(k)];
      y[k] /= column[k];
      for (int j = 0; j < k; ++j) y[j] -= column[j] * y[k];
    }
  }

 private:
  struct Rotation {
    double c, s;
  };
  static Size start(int column) { return Size(column) * (column + 1) / 2; }

  int steps_ = 0;
  Array<double> triangle_;  // by columns
  Array<Rotation> rotations_;
  Array<double> g_;
};

// Takes the first `count` vectors of v out of the next one, and returns the length of what is left.
double orthogonalise(const KrylovTask& task, double* const* v, int count, double* coefficients,
                     double* dots) {
  std::fill_n(coefficients, count, 0.0);
  for (int pass = 0;; ++pass) {
    local_multi_dot(task.size, count, v, v[count], dots);
    task.comm.reduce(dots, count, Comm::Op::sum);
    double removed = 0;
    for (int k = 0; k < count; ++k) {
      coefficients[k] += dots[k];
      removed += dots[k] * dots[k];
      dots[k] = -dots[k];
    }
    const double left = task.comm.sum(multi_axpby(task.size, count, dots, v, 1, v[count]));
    constexpr double kFourDigitsLost = 1e-8;
    if (pass == 1 || !(left < kFourDigitsLost * removed)) return std::sqrt(left);
  }
}

}  // namespace

bool flexible_gmres(const KrylovTask& task) {
  const Index n = task.size;
  const double start = norm(task.comm, n, task.r);
  GmresBases bases(task.comm, n, task.restart);
  RotatedHessenberg h(task.restart, start);
  Array<double> weights(task.restart);
  double* const* v = bases.v();
  double* const* z = bases.z();
  // x = beta x + what the steps from `first` on have added to the iterate
  const auto add_steps = [&](int first, double beta, double* x) {
    h.solve(first, weights.data());
    multi_axpby(n, h.steps(), weights.data(), z, beta, x);
  };
  const auto iterate = [&](double* room) {
    copy(n, task.x, room);
    add_steps(0, 1, room);
    return room;
  };
  const auto change = [&](double* room) { add_steps(h.steps() - 1, 0, room); };
  const auto residual = [&] {
    const auto [of_old, of_new] = h.residual_factors();
    axpby(n, of_old, task.r, of_new, v[h.steps()], task.r);
    return task.r;
  };

  const Comm::Unchecked iterating(task.comm);
  task.monitor.before_step(NAN);
  axpby(n, 1 / start, task.r, 0, task.r, v[0]);
  bool sound = true;
  // Where the bases cannot grow, an early restart still solves the system.
  for (int k = 0; k < task.restart && bases.have_room_for(k); ++k) {
    task.preconditioner.apply(v[k], z[k]);
    task.a.apply(z[k], v[k + 1]);
    const double length = orthogonalise(task, v, k + 1, h.next_column(), weights.data());
    sound = h.extend(length);
    if (!sound) {
      task.monitor.stop(NAN, iterate);
      break;
    }
    // A length of 0 means that the solution is exact.
    if (length > 0) axpby(n, 1 / length, v[k + 1], 0, v[k + 1], v[k + 1]);
    if (task.monitor.stop_after({h.residual_norm(), iterate, residual, change}) || length == 0)
      break;
  }
  add_steps(0, 1, task.x);
  return sound;
}

}  // namespace caprock
