// Jacobi, by blocks: z_i = A_ii^-1 r_i. A singular block is regularised.
#include "smoothers/jacobi.hpp"

#include "base/cost_model.hpp"
#include "linalg/block_inverse.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

class Jacobi final : public Preconditioner {
 public:
  explicit Jacobi(const Matrix& a) : a_(a) { refresh(Refresh::all); }

  void refresh(Refresh /*depth*/) override {
    const Size area = Size(a_.block_size()) * a_.block_size();
    inverse_ = diagonal(a_);
    with_block_size(a_.block_size(), [&](auto b) {
      parallel_for(a_.rows(), [&](Range range) {
        for (Index i = range.begin; i < range.end; ++i) {
          double block[kRoomFor<decltype(b)> * kRoomFor<decltype(b)>];
          std::copy_n(&inverse_[i * area], b * b, block);
          invert_or_regularise(block, b, a_.value() + a_.start()[i] * area,
                               a_.start()[i + 1] - a_.start()[i], &inverse_[i * area]);
        }
      });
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
    const auto values = static_cast<double>(inverse_.size());
    const double setup = cost::kJacobiSetupPerValue * values;
    return {setup, setup, setup, cost::kDouble * values + cost::kVectorCopy * a_.unknowns()};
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
  Work work() const override { return {0, 0, 0, cost::kVectorCopy * size_}; }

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
