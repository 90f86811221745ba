#include "trilinos/levels.hpp"

#include "base/cost_model.hpp"
#include "linalg/product.hpp"
#include "multilevel/direct.hpp"
#include "trilinos/backend.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

class DeviceMultilevel final : public DeviceMethod {
 public:
  DeviceMultilevel(const Problem& problem, std::unique_ptr<Coarsening> coarsening,
                   SparseLevelSettings settings, MakeDeviceSmoother make_smoother)
      : DeviceMethod(problem.a),
        problem_(problem),
        coarsening_(std::move(coarsening)),
        settings_(settings),
        make_smoother_(std::move(make_smoother)),
        full_(problem.options.is("cycle", "full")) {
    LevelMatrix matrix = finest();
    while (needs_coarsening(matrix, problem.options, settings)) {
      std::optional<Transfer> transfer = coarsening_->coarsen(*matrix.a, matrix.level);
      if (!transfer) break;
      Step& step = steps_.emplace_back();
      step.layout = coarse_layout(*transfer, problem.options);
      adopt(step, std::move(*transfer));
      matrix = descend(matrix);
    }
    finish(matrix);
  }

  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override {
    full_ ? full_multigrid(0, r, z) : cycle_.run(r, z, true);
  }

  void refresh(Refresh depth) override {
    cycle_ = {};
    LevelMatrix matrix = finest();
    if (depth == Refresh::finest && !steps_.empty()) {
      take_matrix(matrix);
      return make_cycle();
    }
    for (Step& step : steps_) {
      step.level.a = {};
      step.level.smooth = {};
      if (auto fresh = coarsening_->refresh(*matrix.a, matrix.level))
        adopt(step, std::move(*fresh));
      matrix = descend(matrix);
    }
    finish(matrix);
  }

  bool symmetric() const override {
    const auto restricts = [](const Step& step) { return step.own_restriction; };
    return !full_ && coarsening_->symmetric() &&
           std::none_of(steps_.begin(), steps_.end(), restricts);
  }

  Work work() const override {
    Work total = direct_->work();
    if (!steps_.empty()) total.refresh_finest = steps_[0].smoothing.setup;
    for (int l = 0; l < last(); ++l) {
      const Step& step = steps_[l];
      const double entries = step.level.a.on_host().entries();
      const double weights = step.prolongation->entries();
      const double terms = entries * weights / std::max(step.prolongation->rows(), 1);
      const double values = step.smoothing.setup + cost::kGalerkinSetupPerTerm * terms;
      const Work coarsening = coarsening_->work(l);
      total = total + Work{coarsening.setup + values, coarsening.refresh_all + values, 0,
                           step.smoothing.apply + cost::kCsrEntry * (entries + 2 * weights)};
    }
    return total;
  }

  void describe(Report& report) const override {
    std::vector<LevelSize> sizes;
    for (int l = 0; l <= last(); ++l) {
      const Matrix& a = matrix_of_level(l);
      sizes.push_back({1.0 * a.rows(), 1.0 * a.entries()});
    }
    describe_levels(space().comm(), sizes, report);
    report.texts["precision"] = "double";
    coarsening_->describe(report);
  }

  const Matrix* matrix(const std::string& name) const override {
    const bool kept = settings_.keep_first_transfer && !steps_.empty();
    if (kept && name == "prolongation") return steps_[0].prolongation.get();
    if (kept && name == "coarse_matrix") return &matrix_of_level(1);
    return coarsening_->matrix(name);
  }

 private:
  // A level above the last, and the way down from it.
  struct Step {
    Layout layout;  // of the next level: the transfer's own, or one on fewer ranks
    std::shared_ptr<const Matrix> prolongation, restriction;  // in the transfer's layout
    bool own_restriction = false;
    DeviceLevel level;
    Work smoothing;
    mutable DeviceVector coarse_b, coarse_x;  // for full multigrid
  };

  int last() const { return static_cast<int>(steps_.size()); }
  const DeviceLevel& level(int l) const { return l < last() ? steps_[l].level : coarsest_; }
  const Matrix& matrix_of_level(int l) const { return level(l).a.on_host(); }

  // The host's values may change under a setup that is kept, and the operator must not.
  LevelMatrix finest() const {
    return {std::make_shared<const Matrix>(problem_.a.copy()), 0, 1, problem_.symmetric};
  }

  void adopt(Step& step, Transfer transfer) const {
    step.own_restriction = transfer.restriction.has_value();
    step.restriction = std::make_shared<const Matrix>(
        transfer.restriction ? std::move(*transfer.restriction) : transpose(transfer.prolongation));
    step.prolongation = std::make_shared<const Matrix>(std::move(transfer.prolongation));
    const Layout& fine = step.prolongation->row_layout();
    const bool moves = !(step.prolongation->column_layout() == step.layout);
    step.level.prolongation =
        moves ? DeviceMatrix(with_layouts(*step.prolongation, fine, step.layout))
              : DeviceMatrix(step.prolongation);
    step.level.restriction = moves
                                 ? DeviceMatrix(with_layouts(*step.restriction, step.layout, fine))
                                 : DeviceMatrix(step.restriction);
    if (!full_) return;
    step.coarse_b = step.level.restriction.range().zeros();
    step.coarse_x = step.level.restriction.range().zeros();
  }

  void take_matrix(const LevelMatrix& matrix) {
    Step& step = steps_[matrix.level];
    step.level.smooth = {};
    step.level.a = DeviceMatrix(matrix.a);
    DeviceSmoother smoother = make_smoother_ ? make_smoother_(matrix)
                                             : make_device_smoother(coarsening_->smoothing(matrix),
                                                                    step.level.a, matrix.symmetric);
    step.level.smooth = std::move(smoother.smooth);
    step.smoothing = smoother.work;
  }

  LevelMatrix descend(const LevelMatrix& matrix) {
    take_matrix(matrix);
    const Step& step = steps_[matrix.level];
    std::optional<Matrix> made =
        coarsening_->coarse_matrix(*matrix.a, *step.prolongation, matrix.level);
    if (!made) made = galerkin_product(*step.restriction, *matrix.a, *step.prolongation);
    coarsening_->stabilise(*made, matrix.level + 1);
    if (!(made->row_layout() == step.layout)) made = with_layouts(*made, step.layout, step.layout);
    return {std::make_shared<const Matrix>(std::move(*made)), matrix.level + 1, 1,
            matrix.symmetric && !step.own_restriction};
  }

  void finish(const LevelMatrix& matrix) {
    direct_.reset();
    coarsest_.a = DeviceMatrix(matrix.a);
    direct_ = make_direct(*matrix.a, Factorisation::amesos2);
    coarsest_.smooth = [this](const DeviceVector& b, DeviceVector& x, Pass /*pass*/) {
      direct_->apply(b.read_on_host(), x.overwrite_on_host());
    };
    make_cycle();
  }

  void make_cycle() {
    std::vector<DeviceLevel> levels;
    for (int l = 0; l <= last(); ++l) levels.push_back(level(l));
    const bool w_cycle = problem_.options.is("cycle", "w");
    cycle_ = MueluCycle(levels, w_cycle);
    if (settings_.coarse_cycles == 1 || last() < 2 || full_) return;
    // Many cycles of the whole hierarchy stand in for the solve of a two-level method.
    levels.resize(2);
    levels[1].smooth = [all = cycle_, times = settings_.coarse_cycles](
                           const DeviceVector& b, DeviceVector& x, Pass /*pass*/) {
      for (int n = 0; n < times; ++n) all.run(b, x, n == 0, 1);
    };
    cycle_ = MueluCycle(levels, w_cycle);
  }

  void full_multigrid(int l, const DeviceVector& b, DeviceVector& x) const {
    if (l < last()) {
      const Step& step = steps_[l];
      step.level.restriction.multiply(b, step.coarse_b);
      full_multigrid(l + 1, step.coarse_b, step.coarse_x);
      step.level.prolongation.multiply(step.coarse_x, x);
    }
    cycle_.run(b, x, l == last(), l);
  }

  Problem problem_;
  std::unique_ptr<Coarsening> coarsening_;
  SparseLevelSettings settings_;
  MakeDeviceSmoother make_smoother_;
  bool full_;
  std::vector<Step> steps_;
  DeviceLevel coarsest_;
  std::unique_ptr<Preconditioner> direct_;
  MueluCycle cycle_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_device_multilevel(const Problem& problem,
                                                       std::unique_ptr<Coarsening> coarsening,
                                                       SparseLevelSettings settings,
                                                       MakeDeviceSmoother make_smoother) {
  return std::make_unique<DeviceMultilevel>(problem, std::move(coarsening), settings,
                                            std::move(make_smoother));
}

std::unique_ptr<Preconditioner> make_from_coarsening(const Problem& problem,
                                                     std::unique_ptr<Coarsening> coarsening,
                                                     SparseLevelSettings settings) {
  return uses_trilinos(problem.options)
             ? make_device_multilevel(problem, std::move(coarsening), settings)
             : make_sparse_multilevel(problem, std::move(coarsening), settings);
}

}  // namespace caprock
