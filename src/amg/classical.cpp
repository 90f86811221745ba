// Classical algebraic multigrid (Ruge and Stueben 1987): strong couplings, a split into coarse and
// fine points, and interpolation from coarse points up to two couplings away.
#include "amg/classical.hpp"

#include "amg/coarsening_matrix.hpp"
#include "amg/interpolation.hpp"
#include "amg/splitting.hpp"
#include "amg/strength.hpp"
#include "base/cost_model.hpp"
#include "linalg/upwind.hpp"
#include "multilevel/thinned_product.hpp"
#include "smoothers/tied_rows.hpp"
#include "trilinos/levels.hpp"

namespace caprock {
namespace {

// Whether most rows repeat the last one's pattern, as on a grid. Collective.
bool is_stencil(const Matrix& a) {
  Gid repeating = 0;
  for (const Range run : a.pattern()->repeating_rows) repeating += run.size();
  return 3 * a.comm().sum(repeating) > 2 * a.row_layout().global_size();
}

class Classical final : public Coarsening {
 public:
  Classical(const Problem& problem, const Array<short>* functions)
      : Coarsening(problem.options),
        by_symmetric_part_(problem.options.is("amg_coarsening", "symmetric_part") &&
                           !problem.symmetric),
        by_columns_(problem.transposed && !problem.symmetric),
        threshold_(problem.options.real("amg_strength")),
        flat_elements_(!problem.options.is_set("amg_strength") && has_flat_elements(problem.a)),
        truncation_{static_cast<int>(problem.options.integer("amg_interpolation_entries")),
                    problem.options.real("amg_interpolation_share")},
        // Only where P interpolates along all the couplings that matter.
        weak_(functions != nullptr || by_symmetric_part_ || flat_elements_ ? 0 : kWeak) {
    if (functions != nullptr) functions_ = Functions{problem.a.row_layout(), functions->copy()};
  }

  std::optional<Transfer> coarsen(const Matrix& given, int /*level*/) override {
    std::optional<Matrix> stand_in;
    const auto current = [&]() -> const Matrix& { return stand_in ? *stand_in : given; };
    // Interpolation rests on rows that sum to zero, and those are the host's.
    if (by_columns_) stand_in = transpose(given);
    if (functions_) stand_in = within_functions(current(), functions_on(given.row_layout()));
    if (by_symmetric_part_) stand_in = symmetric_part(current());
    const Matrix& a = current();
    const Csr strong = strong_couplings(a, threshold_, flat_elements_);
    const Array<char> coarse = choose_coarse_points(a, strong);
    work_.push_back((stand_in ? cost::kAmgStandInPerEntry * a.entries() : 0) +
                    cost::kAmgStrengthPerEntry * a.entries() +
                    cost::kAmgCoarsenPerStrongEntry * strong.entries() +
                    cost::kAmgCoarsenPerRow * a.rows());
    Matrix p = interpolate(a, strong, coarse, truncation_);
    if (functions_) {
      Array<short> kept;
      for (Index i = 0; i < a.rows(); ++i) {
        if (coarse[i] != 0) kept.push_back(functions_->of_row[i]);
      }
      functions_ = Functions{p.column_layout(), std::move(kept)};
    }
    return Transfer{std::move(p), {}, thins()};
  }

  std::optional<Matrix> coarse_matrix(const Matrix& a, const Matrix& p,
                                      int /*level*/) const override {
    if (!thins()) return {};
    // What is weak is judged in the host's rows, so that the cycle is the transpose of the host's.
    if (by_columns_) return transpose(thinned_product(transpose(a), p, weak_));
    return thinned_product(a, p, weak_);
  }

  // The cell Peclet number doubles with each level, and Galerkin products are central differences.
  void stabilise(Matrix& coarse, int level) const override {
    // ILU bears some wrong signs, and each step of upwinding costs accuracy.
    constexpr double kTolerated = 1.0 / 3;  // a Peclet number of 4
    if (by_symmetric_part_ && level > 1) upwind(coarse, kTolerated);
  }

  Smoothing smoothing(const LevelMatrix& matrix) const override {
    Smoothing chosen = Coarsening::smoothing(matrix);
    // Without symmetry, Gauss-Seidel has to store both triangles too. Then ILU on a stencil costs
    // no more, and makes up better for coarse levels that are stale.
    if (matrix.level == 0 && !matrix.symmetric && !functions_ && is_stencil(*matrix.a)) {
      chosen = smoother_options().named_or(Smoothing::Type::ilu);
    }
    // A small coupling to another function is in other units, and cannot be lumped.
    if (functions_) chosen.negligible = 0;
    return chosen;
  }
  std::unique_ptr<Smoother<float>> single_smoother(const LevelMatrix& matrix) override {
    return smoother<float>(matrix);
  }
  std::unique_ptr<Smoother<double>> double_smoother(const LevelMatrix& matrix) override {
    return smoother<double>(matrix);
  }

  Work work(int level) const override { return {work_[level], 0, 0, 0}; }

 private:
  // Four times this costs an iteration or two, and ten times it several.
  static constexpr double kWeak = 0.005;

  struct Functions {
    Layout layout;
    Array<short> of_row;
  };

  bool thins() const { return truncation_.most_entries <= kLongestThinnedRow; }

  // A small level may have moved onto fewer ranks.
  const Array<short>& functions_on(const Layout& layout) {
    if (!(functions_->layout == layout)) {
      functions_ = Functions{
          layout, Halo::between(functions_->layout, layout).fetched(functions_->of_row.data())};
    }
    return functions_->of_row;
  }

  template <class Real>
  std::unique_ptr<Smoother<Real>> smoother(const LevelMatrix& matrix) {
    const Matrix& a = *matrix.a;
    auto sweeps = make_smoother<Real>(smoothing(matrix), matrix.a, matrix.scale, matrix.symmetric);
    const bool may_tie =
        smoother_options().automatic() && matrix.level == 0 && matrix.symmetric && !functions_;
    if (!may_tie || !has_tied_rows(a)) return sweeps;
    return with_tied_rows(std::move(sweeps), a, matrix.scale);
  }

  bool by_symmetric_part_;
  bool by_columns_;
  double threshold_;
  bool flat_elements_;
  Truncation truncation_;
  double weak_;                         // a share of the diagonal, for thinned_product
  std::optional<Functions> functions_;  // of the level that is coarsened next
  std::vector<double> work_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_classical_amg(const Problem& problem,
                                                   const Array<short>* functions) {
  return make_from_coarsening(problem, std::make_unique<Classical>(problem, functions));
}

}  // namespace caprock
