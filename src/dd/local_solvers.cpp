// Orthomin(k) (Vinsome 1976): each new direction p = M^-1 r is made orthogonal to the last k, and
// x += alpha p. For a symmetric matrix the inner product is A's own, in which one direction is as
// good as all (Young and Jea 1980); otherwise it is that of A^T A.
#include "dd/local_solvers.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock::dd {
namespace {

constexpr Index kLargestDirect = 2000;
constexpr int kMostDirections = 21;
constexpr int kMostIterations = 400;

}  // namespace

struct LocalSolvers::Local {
  Range rows;
  Matrix a;
  Topology topology;
  std::unique_ptr<Preconditioner> method;
  bool exact;
};

LocalSolvers::LocalSolvers(const Problem& problem, const Subdomains& subdomains,
                           const Array<Triplet>& inside, const Array<double>& added)
    : tolerance_(problem.options.real("dd_tolerance")),
      symmetric_(problem.symmetric),
      directions_(symmetric_ ? 2 : kMostDirections),
      threads_(std::clamp(static_cast<int>(subdomains.rows().size()), 1, thread_count())) {
  Options options = problem.options;
  options.set("cycle", "v");
  const Triplet* next = inside.begin();
  for (const Range rows : subdomains.rows()) {
    const Gid first = subdomains.layout().first() + rows.begin;
    Csr csr;
    for (Index i = 0; i < rows.size(); ++i) {
      for (; next != inside.end() && next->row == first + i; ++next) {
        const auto j = static_cast<Index>(next->column - first);
        csr.add(j, next->value + (j == i ? added[rows.begin + i] : 0));
      }
      csr.end_row();
    }
    Topology topology = subdomains.topology(rows);
    std::string name = options.word("dd_solver");
    if (name == "auto") {
      name = rows.size() <= kLargestDirect || topology.labels.empty() ? "direct" : "smg";
    }
    Local& local = *locals_.emplace_back(std::make_unique<Local>(Local{
        rows, Matrix::serial(std::move(csr)), std::move(topology), nullptr, name == "direct"}));
    local.method = problem.factory.make(
        name, {local.a, local.topology, options, problem.factory, symmetric_, problem.transposed});
    if (!local.exact) work_size_ = std::max(work_size_, Size(rows.size()) * (2 * directions_ + 1));
  }
  work_.resize(work_size_ * threads_);
}

LocalSolvers::~LocalSolvers() = default;

void LocalSolvers::solve(const double* b, double* x) const {
  for_each_part(threads_, [&](int thread) {
    for (Size s = thread; s < locals_.size(); s += threads_) {
      const Local& local = *locals_[s];
      const Index first = local.rows.begin;
      if (local_max_abs(local.rows.size(), b + first) == 0) {
        std::fill_n(x + first, local.rows.size(), 0.0);
      } else if (local.exact) {
        local.method->apply(b + first, x + first);
      } else {
        orthomin(local, b + first, x + first, &work_[thread * work_size_]);
      }
    }
  });
}

void LocalSolvers::orthomin(const Local& local, const double* b, double* x, double* work) const {
  const Index n = local.rows.size();
  double* r = work;
  const auto p_of = [&](int step) { return work + Size(n) * (1 + 2 * (step % directions_)); };
  const auto q_of = [&](int step) { return p_of(step) + n; };
  const auto test_of = [&](int step) { return symmetric_ ? p_of(step) : q_of(step); };
  double squares[kMostDirections];
  std::fill_n(x, n, 0.0);
  std::copy_n(b, n, r);
  const double target = tolerance_ * tolerance_ * local_dot(n, b, b);
  for (int step = 0; step < kMostIterations && local_dot(n, r, r) > target; ++step) {
    double* p = p_of(step);
    double* q = q_of(step);
    local.method->apply(r, p);
    local.a.apply(p, q);
    for (int old = std::max(0, step + 1 - directions_); old < step; ++old) {
      const double beta = local_dot(n, test_of(old), q) / squares[old % directions_];
      axpby(n, 1, p, -beta, p_of(old), p);
      axpby(n, 1, q, -beta, q_of(old), q);
    }
    const double square = squares[step % directions_] = local_dot(n, test_of(step), q);
    const double alpha = local_dot(n, test_of(step), r) / square;
    if (!std::isfinite(alpha) || alpha == 0) return;
    axpby(n, 1, x, alpha, p, x);
    axpby(n, 1, r, -alpha, q, r);
  }
}

Work LocalSolvers::work() const {
  Work total;
  for (const auto& local : locals_) {
    const Work own = local->method->work();
    total.setup += own.setup + cost::kLocalSolverSetupPerEntry * local->a.entries();
    total.apply += own.apply * (local->exact ? 1 : cost::kLocalSolverIterations);
  }
  return total;
}

}  // namespace caprock::dd
