// Classical algebraic multigrid (Ruge and Stueben 1987): strong couplings, a split into coarse and
// fine points, and interpolation from coarse points up to two couplings away.
#include "amg/classical.hpp"

#include "amg/interpolation.hpp"
#include "amg/splitting.hpp"
#include "amg/strength.hpp"
#include "base/cost_model.hpp"
#include "multilevel/sparse_levels.hpp"
#include "smoothers/tied_rows.hpp"

namespace caprock {
namespace {

template <class Real>
std::unique_ptr<Smoother<Real>> completed(std::unique_ptr<Smoother<Real>> smoother,
                                          const LevelMatrix& matrix) {
  if (matrix.level > 0 || !matrix.symmetric || !has_tied_rows(*matrix.a)) return smoother;
  return with_tied_rows(std::move(smoother), *matrix.a, matrix.scale);
}

class Classical final : public Coarsening {
 public:
  Classical(const Options& options, bool transposed)
      : transposed_(transposed),
        threshold_(options.real("amg_strength")),
        truncation_{static_cast<int>(options.integer("amg_interpolation_entries")),
                    options.real("amg_interpolation_share")} {}

  std::optional<Transfer> coarsen(const Matrix& given, int /*level*/) override {
    // Interpolation rests on rows that sum to zero, and those are the host's.
    const Matrix turned = transposed_ ? transpose(given) : Matrix();
    const Matrix& a = transposed_ ? turned : given;
    const Csr strong = strong_couplings(a, threshold_);
    const Array<char> coarse = choose_coarse_points(a, strong);
    work_.push_back(cost::kAmgStrengthPerEntry * a.entries() +
                    cost::kAmgCoarsenPerStrongEntry * strong.entries() +
                    cost::kAmgCoarsenPerRow * a.rows());
    return Transfer{interpolate(a, strong, coarse, truncation_), {}};
  }

  std::unique_ptr<Smoother<float>> single_smoother(const LevelMatrix& matrix) override {
    return completed(Coarsening::single_smoother(matrix), matrix);
  }
  std::unique_ptr<Smoother<double>> double_smoother(const LevelMatrix& matrix) override {
    return completed(Coarsening::double_smoother(matrix), matrix);
  }

  Work work(int level) const override { return {work_[level], 0, 0, 0}; }

 private:
  bool transposed_;
  double threshold_;
  Truncation truncation_;
  std::vector<double> work_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_classical_amg(const Problem& problem) {
  return make_sparse_multilevel(
      problem,
      std::make_unique<Classical>(problem.options, problem.transposed && !problem.symmetric));
}

}  // namespace caprock
