// Jacobi, by blocks: z_i = A_ii^-1 r_i. A singular block is replaced by the size of its row.
#include "smoothers/jacobi.hpp"

#include "linalg/dense.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

class Jacobi final : public Preconditioner {
 public:
  explicit Jacobi(const Matrix& a) : a_(a) { refresh(Refresh::all); }

  void refresh(Refresh /*depth*/) override {
    const int b = a_.block_size();
    const Size area = Size(b) * b;
    inverse_ = diagonal(a_);
    parallel_for(a_.rows(), [&](Range range) {
      for (Index i = range.begin; i < range.end; ++i) {
        double* block = &inverse_[i * area];
        if (invert_block(block, b)) continue;
        const auto count = static_cast<Index>((a_.start()[i + 1] - a_.start()[i]) * area);
        const double size = local_max_abs(count, a_.value() + a_.start()[i] * area);
        std::fill_n(block, area, 0.0);
        for (int r = 0; size > 0 && r < b; ++r) block[r * b + r] = 1 / size;
      }
    });
  }

  void apply(const double* r, double* z) const override {
    with_block_size(a_.block_size(), [&](auto b) {
      parallel_for(a_.rows(), [&](Range range) {
        for (Size i = range.begin; i < Size(range.end); ++i) {
          for (int row = 0; row < b; ++row) {
            double sum = 0;
            for (int c = 0; c < b; ++c) sum += inverse_[(i * b + row) * b + c] * r[i * b + c];
            z[i * b + row] = sum;
          }
        }
      });
    });
  }

  bool symmetric() const override { return true; }
  Work work() const override {
    const double bytes = 8.0 * static_cast<double>(inverse_.size());
    return {8 * bytes, 8 * bytes, 8 * bytes, bytes + 16.0 * a_.unknowns()};
  }

 private:
  const Matrix& a_;
  Array<double> inverse_;
};

class Identity final : public Preconditioner {
 public:
  explicit Identity(Index size) : size_(size) {}
  void apply(const double* r, double* z) const override { copy(size_, r, z); }
  void refresh(Refresh /*depth*/) override {}
  bool symmetric() const override { return true; }
  Work work() const override { return {0, 0, 0, 16.0 * size_}; }

 private:
  Index size_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_jacobi(const Problem& problem) {
  return std::make_unique<Jacobi>(problem.a);
}

std::unique_ptr<Preconditioner> make_identity(const Problem& problem) {
  return std::make_unique<Identity>(problem.a.unknowns());
}

}  // namespace caprock
