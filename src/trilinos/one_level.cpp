#include "trilinos/one_level.hpp"

#include "smoothers/jacobi.hpp"
#include "smoothers/schwarz.hpp"
#include "trilinos/subdomain_ilu.hpp"

namespace caprock {
namespace {

// A method that is block diagonal, as its matrix.
class BlockDiagonal final : public DeviceMethod {
 public:
  BlockDiagonal(const Matrix& a, std::unique_ptr<Preconditioner> method)
      : DeviceMethod(a), a_(a), method_(std::move(method)) {
    find_matrix();
  }
  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override {
    inverse_.multiply(r, z);
  }
  void refresh(Refresh depth) override {
    method_->refresh(depth);
    find_matrix();
  }
  bool symmetric() const override { return true; }
  Work work() const override { return method_->work(); }

 private:
  void find_matrix() {
    const Size b = a_.block_size();
    Csr blocks;
    for (Index i = 0; i < a_.rows(); ++i) {
      blocks.column.push_back(i);
      blocks.end_row();
    }
    blocks.value.resize(a_.unknowns() * b);
    Array<double> unit(a_.unknowns()), column(unit.size());
    for (Size c = 0; c < b; ++c) {
      for (Size k = 0; k < unit.size(); ++k) unit[k] = k % b == c ? 1 : 0;
      method_->apply(unit.data(), column.data());
      for (Size k = 0; k < unit.size(); ++k) blocks.value[k * b + c] = column[k];
    }
    inverse_ = DeviceMatrix(
        Matrix(a_.row_layout(), a_.row_layout(), std::move(blocks), {}, a_.block_size()));
  }

  const Matrix& a_;
  std::unique_ptr<Preconditioner> method_;
  DeviceMatrix inverse_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_one_level_on_device(const std::string& name,
                                                         const Problem& problem) {
  if (name == "jacobi" || name == "none") {
    return std::make_unique<BlockDiagonal>(
        problem.a, name == "none" ? make_identity(problem) : make_jacobi(problem));
  }
  if (name != "ras" && name != "ash" && name != "ilu") return nullptr;
  const Options& options = problem.options;
  return std::make_unique<SubdomainIlu>(
      problem.a,
      SubdomainIlu::Settings{
          problem.symmetric, name == "ilu" ? 0 : static_cast<int>(options.integer("ras_overlap")),
          name == "ash" && !problem.transposed, static_cast<int>(options.integer("ilu_level")),
          [problem](const Subdomain& rows) { return ilu_order(problem, rows); }});
}

}  // namespace caprock
