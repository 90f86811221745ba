#include "multilevel/sparse_levels.hpp"

#include "base/cost_model.hpp"
#include "linalg/product.hpp"
#include "linalg/vector_ops.hpp"
#include "multilevel/transfer_operator.hpp"

namespace caprock {
namespace {

template <class Real>
struct SparseLevel final : Level<Real> {
  Index row_count = 0;
  double entry_count = 0;
  Work own_work;
  Transfer transfer;
  bool only_packed = false;  // its prolongation is dropped between setups
  double transfer_entries = 0, terms = 0;
  Layout coarse_layout;  // the transfer's own, or one on fewer ranks
  std::shared_ptr<const Pattern> coarse_pattern;
  std::array<std::shared_ptr<const Pattern>, 3> factor_patterns;  // from which that one came
  std::optional<TransferOperator<Real>> prolongation, restriction;
  std::unique_ptr<Smoother<Real>> smoother;

  Index size() const override { return row_count; }
  double entries() const override { return entry_count; }
  Work work() const override { return own_work; }

  void descend(const Real* b, Real* x, Real* scratch, Real* coarse_b) const override {
    smoother->presmooth(b, x, scratch);
    restrict_to(scratch, coarse_b);
  }
  void ascend(const Real* b, Real* x, Real* scratch, const Real* coarse_x) const override {
    add_prolonged(coarse_x, x);
    smoother->postsmooth(b, x, scratch);
  }
  void residual(const Real* b, const Real* x, Real* r) const override {
    smoother->residual(b, x, r);
  }
  void restrict_to(const Real* r, Real* coarse_r) const override {
    if (!restriction) return prolongation->apply_transposed(r, coarse_r);
    fill(coarse_layout.size(), Real{0}, coarse_r);
    restriction->add_product(r, coarse_r);
  }
  void add_prolonged(const Real* coarse_x, Real* x) const override {
    prolongation->add_product(coarse_x, x);
  }
};

template <class Real>
class SparseLevels final : public Levels<Real> {
 public:
  SparseLevels(const Problem& problem, double scale, std::unique_ptr<Coarsening> coarsening,
               SparseLevelSettings settings)
      : coarsening_(std::move(coarsening)),
        settings_(settings),
        finest_{std::shared_ptr<const Matrix>(std::shared_ptr<void>(), &problem.a), 0, scale,
                problem.symmetric} {
    const Options& options = problem.options;
    LevelMatrix matrix = finest_;
    while (needs_coarsening(matrix, options, settings)) {
      std::optional<Transfer> transfer = coarsening_->coarsen(*matrix.a, matrix.level);
      if (!transfer) break;
      levels_.emplace_back().coarse_layout = coarse_layout(*transfer, options);
      adopt(levels_.back(), std::move(*transfer));
      matrix = next_matrix(matrix);
    }
    finish(matrix);
  }

  int count() const override { return static_cast<int>(levels_.size()); }
  const Level<Real>& operator[](int level) const override { return levels_[level]; }
  const Matrix& coarsest() const override { return *coarsest_; }

  void refresh(Refresh depth, double scale) override {
    finest_.scale = scale;
    if (count() > 0 && !levels_[0].smoother->refresh(scale)) levels_[0].smoother.reset();
    if (depth == Refresh::finest) return make_finest_smoother();
    for (int l = 1; l < count(); ++l) levels_[l].smoother.reset();
    first_coarse_.reset();
    LevelMatrix matrix = finest_;
    for (SparseLevel<Real>& level : levels_) {
      if (std::optional<Transfer> fresh = coarsening_->refresh(*matrix.a, matrix.level)) {
        adopt(level, std::move(*fresh));
      } else if (level.only_packed) {
        level.transfer.prolongation = level.prolongation->matrix();
      }
      matrix = next_matrix(matrix);
    }
    finish(matrix);
  }

  bool symmetric() const override {
    return coarsening_->symmetric() &&
           std::none_of(levels_.begin(), levels_.end(),
                        [](const auto& level) { return level.transfer.restriction.has_value(); });
  }
  int coarse_cycles() const override { return settings_.coarse_cycles; }
  void describe(Report& report) const override { coarsening_->describe(report); }
  const Matrix* matrix(const std::string& name) const override {
    if (first_coarse_ && name == "prolongation") return &levels_[0].transfer.prolongation;
    if (first_coarse_ && name == "coarse_matrix") return first_coarse_.get();
    return coarsening_->matrix(name);
  }

 private:
  void adopt(SparseLevel<Real>& level, Transfer transfer) const {
    level.transfer = std::move(transfer);
    level.only_packed = level.transfer.in_floats && !settings_.keep_first_transfer &&
                        level.transfer.prolongation.column_layout() == level.coarse_layout;
    level.prolongation.reset();
    level.restriction.reset();
  }

  void make_smoother(const LevelMatrix& matrix) {
    std::unique_ptr<Smoother<Real>>& smoother = levels_[matrix.level].smoother;
    smoother.reset();
    if constexpr (std::is_same_v<Real, float>) {
      smoother = coarsening_->single_smoother(matrix);
    } else {
      smoother = coarsening_->double_smoother(matrix);
    }
  }

  void make_finest_smoother() {
    if (count() > 0 && !levels_[0].smoother) make_smoother(finest_);
  }

  Matrix product(SparseLevel<Real>& level, const LevelMatrix& matrix) const {
    const Matrix& a = *matrix.a;
    const Matrix& p = level.transfer.prolongation;
    if (auto own = coarsening_->coarse_matrix(a, p, matrix.level)) return std::move(*own);
    const std::optional<Matrix>& given = level.transfer.restriction;
    const Matrix transposed = given ? Matrix() : transpose(p);
    const Matrix& r = given ? *given : transposed;
    const std::array patterns{given ? given->pattern() : nullptr, a.pattern(), p.pattern()};
    if (a.comm().all(patterns == level.factor_patterns)) {
      return galerkin_values(r, a, p, level.coarse_pattern);
    }
    Matrix coarse = galerkin_product(r, a, p);
    level.coarse_pattern = coarse.pattern();
    level.factor_patterns = patterns;
    return coarse;
  }

  LevelMatrix next_matrix(const LevelMatrix& matrix) {
    SparseLevel<Real>& level = levels_[matrix.level];
    // It moves only once it is made, so that all ranks share the work and the memory of making it.
    Matrix made = product(level, matrix);
    coarsening_->stabilise(made, matrix.level + 1);
    const Layout& layout = level.coarse_layout;
    auto coarse = std::make_shared<const Matrix>(
        made.row_layout() == layout ? std::move(made) : with_layouts(made, layout, layout));
    if (matrix.level == 0 && settings_.keep_first_transfer) first_coarse_ = coarse;
    level.row_count = matrix.a->rows();
    level.entry_count = matrix.a->entries();
    const Matrix& p = level.transfer.prolongation;
    const std::optional<Matrix>& r = level.transfer.restriction;
    level.transfer_entries = 1.0 * p.entries() + (r ? *r : p).entries();
    level.terms = level.entry_count * p.entries() / std::max(p.rows(), 1);
    if (level.only_packed) {
      if (!level.prolongation) pack_transfers(level);
      level.transfer.prolongation = {};
    }
    if (matrix.level > 0) make_smoother(matrix);
    return {coarse, matrix.level + 1, matrix.scale,
            matrix.symmetric && !level.transfer.restriction};
  }

  static void pack_transfers(SparseLevel<Real>& level) {
    const Matrix& p = level.transfer.prolongation;
    const std::optional<Matrix>& r = level.transfer.restriction;
    const Layout& coarse = level.coarse_layout;
    if (p.column_layout() == coarse) {
      level.prolongation.emplace(p, !r);
      if (r) level.restriction.emplace(*r, false);
    } else {
      level.prolongation.emplace(with_layouts(p, p.row_layout(), coarse), !r);
      if (r) level.restriction.emplace(with_layouts(*r, coarse, r->column_layout()), false);
    }
  }

  // What can wait until the coarse matrices are gone, and then reuses their memory.
  void finish(const LevelMatrix& last) {
    coarsest_ = last.a;
    make_finest_smoother();
    for (int l = 0; l < count(); ++l) {
      SparseLevel<Real>& level = levels_[l];
      if (!level.prolongation) pack_transfers(level);
      const Work smoothing = level.smoother->work();
      const Work coarsening = coarsening_->work(l);
      level.own_work = {
          coarsening.setup + smoothing.setup + cost::kGalerkinSetupPerTerm * level.terms,
          coarsening.refresh_all + smoothing.setup + cost::kGalerkinRefreshPerTerm * level.terms,
          smoothing.setup, smoothing.apply + cost::kCsrEntry * level.transfer_entries};
    }
  }

  std::unique_ptr<Coarsening> coarsening_;
  SparseLevelSettings settings_;
  LevelMatrix finest_;
  std::vector<SparseLevel<Real>> levels_;
  std::shared_ptr<const Matrix> first_coarse_;
  std::shared_ptr<const Matrix> coarsest_;
};

}  // namespace

bool needs_coarsening(const LevelMatrix& matrix, const Options& options,
                      const SparseLevelSettings& settings) {
  return matrix.level + 1 < options.integer("max_levels") &&
         (matrix.a->row_layout().global_size() > options.integer("coarsest_rows") ||
          (matrix.level == 0 && settings.keep_first_transfer));
}

// Merging more ranks at a time would save messages, but load the few that are left.
Layout coarse_layout(const Transfer& transfer, const Options& options) {
  const Layout& layout = transfer.prolongation.column_layout();
  const Gid least_rows = options.integer("min_rows_per_rank");
  const bool enough = layout.global_size() >= least_rows * layout.active_ranks();
  return enough ? layout : layout.merged(2 * least_rows);
}

Smoothing Coarsening::smoothing(const LevelMatrix& matrix) const {
  Smoothing chosen = smoother_options_.named_or(Smoothing::Type::gauss_seidel);
  // A third of a Galerkin product is fill that only the next product needs.
  if (smoother_options_.automatic() && matrix.level > 0) chosen.negligible = 0.008;
  return chosen;
}

std::unique_ptr<Smoother<float>> Coarsening::single_smoother(const LevelMatrix& matrix) {
  return make_smoother<float>(smoothing(matrix), matrix.a, matrix.scale, matrix.symmetric);
}

std::unique_ptr<Smoother<double>> Coarsening::double_smoother(const LevelMatrix& matrix) {
  return make_smoother<double>(smoothing(matrix), matrix.a, matrix.scale, matrix.symmetric);
}

std::unique_ptr<Preconditioner> make_sparse_multilevel(const Problem& problem,
                                                       std::unique_ptr<Coarsening> coarsening,
                                                       SparseLevelSettings settings) {
  return make_multilevel(problem, [&](auto real, double scale) {
    return std::make_unique<SparseLevels<decltype(real)>>(problem, scale, std::move(coarsening),
                                                          settings);
  });
}

}  // namespace caprock
