// The direct solve: dense LU for a small matrix, sparse LU for a larger one.
#include "multilevel/direct.hpp"

#include "base/cost_model.hpp"
#include "linalg/dense.hpp"
#include "linalg/sparse_lu.hpp"

namespace caprock {
namespace {

constexpr Index kLargestDense = 250;

class Direct final : public Preconditioner {
 public:
  Direct(const Matrix& a, Factorisation kind)
      : a_(a),
        largest_dense_(kind == Factorisation::by_size ? kLargestDense : 0),
        gather_(Halo::between(a.row_layout(), a.row_layout().merged(a.row_layout().global_size()))),
        b_(Size(gather_.size()) * a.block_size()),
        x_(b_.size()) {
    gather_.reserve(sizeof(double) * a.block_size());
    refresh(Refresh::all);
  }

  void refresh(Refresh /*depth*/) override {
    GlobalCsr rows = fetch_rows(a_, gather_);
    const Layout alone(Comm(), gather_.size());
    Matrix whole = to_scalar(Matrix(alone, alone, std::move(rows), a_.block_size()));
    const Index n = whole.rows();
    sparse_.reset();
    if (n > largest_dense_) return factorise_sparse(whole);
    Array<double> dense(Size(n) * n, 0.0);
    for (Index i = 0; i < n; ++i) {
      for (Index k = whole.start()[i]; k < whole.start()[i + 1]; ++k) {
        dense[Size(i) * n + whole.column()[k]] = whole.value()[k];
      }
    }
    dense_ = DenseLu(n, std::move(dense));
  }

  void apply(const double* r, double* z) const override {
    gather_.fetch(r, b_.data(), a_.block_size());
    sparse_ ? sparse_->apply(b_.data(), x_.data()) : dense_.solve(b_.data(), x_.data());
    gather_.copy_back(x_.data(), z, a_.block_size());
  }

  bool symmetric() const override { return true; }

  Work work() const override {
    const auto n = static_cast<double>(b_.size());
    const double entries = sparse_ ? sparse_->factor_entries() : n * n;
    const double factorise =
        entries * (cost::kDirectSetupPerFactorEntry + entries / std::max(n, 1.0));
    return {factorise, factorise, factorise, cost::kCsrEntry * entries};
  }

 private:
  void factorise_sparse(Matrix& whole) {
    try {
      sparse_ = std::make_unique<SparseLu>(whole);
    } catch (const Error& error) {
      if (error.status() != CAPROCK_ERROR_SETUP) throw;
      // A pivot is exactly zero. A shift far above rounding makes the matrix regular, and changes
      // the solution of a consistent system only slightly.
      constexpr double kShift = 1e-10;
      for (Index i = 0; i < whole.rows(); ++i) {
        const Index k = whole.find(i, i);
        if (k < 0) throw;
        double size = 0;
        for (Index n = whole.start()[i]; n < whole.start()[i + 1]; ++n) {
          size += std::abs(whole.value()[n]);
        }
        whole.value()[k] += size > 0 ? std::copysign(kShift * size, whole.value()[k]) : 1;
      }
      sparse_ = std::make_unique<SparseLu>(whole);
    }
  }

  const Matrix& a_;
  Index largest_dense_;
  Halo gather_;
  DenseLu dense_;
  std::unique_ptr<SparseLu> sparse_;
  mutable Array<double> b_, x_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_direct(const Matrix& a, Factorisation kind) {
  return std::make_unique<Direct>(a, kind);
}

}  // namespace caprock
