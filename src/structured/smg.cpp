// Semicoarsening multigrid (Cowsar, Weiser and Wheeler, section 2; Schaffer 1998).
//
// The plane cycle halves the weakest axis down to one plane, and then that plane down to one line.
// The line cycle is cheaper: it relaxes lines on every level, and halves whichever of the other two
// axes is now the stronger. That works as long as the same one is the stronger everywhere.
#include "structured/smg.hpp"

#include <cmath>

#include "structured/device_smg.hpp"
#include "structured/embedding.hpp"
#include "structured/level.hpp"
#include "trilinos/backend.hpp"

namespace caprock {
namespace structured {
namespace {

struct Plan {
  Triple axes;  // the host's, for the lines, across the lines, and across the planes
  bool planes;
  std::vector<int> coarsened;  // the boxes' axis, level by level
};

Plan make_plan(const CellGrid& grid, const Options& options) {
  Plan plan{grid.strongest_first(), options.is("smg_relaxation", "planes"), {}};
  if (const std::string given = options.word("smg_axes"); given != "auto") {
    for (int n = 0; n < 3; ++n) plan.axes[n] = given[n] - 'i';
  }
  // Halving the two axes in turn leaves an anisotropy of up to 2. Line relaxation copes with a
  // further factor of 2, which is a spread of 1 in log2.
  constexpr double kWidestSpreadForLines = 1;
  if (options.is("smg_relaxation", "auto")) {
    plan.planes = grid.spread[plan.axes[0]] > kWidestSpreadForLines;
  }
  Triple extent{0, grid.extent[plan.axes[1]], grid.extent[plan.axes[2]]};
  plan.planes = plan.planes && extent[1] > 1 && extent[2] > 1;
  double log2_ratio = grid.strength[plan.axes[1]] - grid.strength[plan.axes[2]];
  while (extent[1] > 1 || extent[2] > 1) {
    const int axis = extent[2] > 1 && (plan.planes || extent[1] == 1 || log2_ratio < 0) ? 2 : 1;
    plan.coarsened.push_back(axis);
    extent[axis] = (extent[axis] + 1) / 2;
    log2_ratio += axis == 1 ? -2 : 2;
  }
  plan.coarsened.push_back(StencilLevel::kLast);
  return plan;
}

class StencilLevels final : public Levels<double> {
 public:
  StencilLevels(const Problem& problem, CellGrid grid, double scale)
      : plan_(make_plan(grid, problem.options)), embedding_(problem, std::move(grid), plan_.axes) {
    const LevelSettings settings{plan_.planes, embedding_.irregular(), embedding_.extra_rows(),
                                 problem.options.is("cycle", "full")};
    for (const int axis : plan_.coarsened) {
      StencilLevel* finer = levels_.empty() ? nullptr : levels_.back().get();
      levels_.push_back(std::make_unique<StencilLevel>(
          finer != nullptr ? finer->empty_coarse_stencil() : embedding_.empty_stencil(), axis,
          settings));
      if (finer != nullptr) finer->set_next(*levels_.back());
    }
    const Layout none(problem.a.comm(), 0);
    coarsest_ = std::make_unique<Matrix>(none, none, GlobalCsr());
    refresh(Refresh::all, scale);
  }

  int count() const override { return static_cast<int>(levels_.size()); }
  const Level<double>& operator[](int level) const override { return *levels_[level]; }
  const Matrix& coarsest() const override { return *coarsest_; }

  void refresh(Refresh depth, double scale) override {
    const Remainder* finest = levels_[0]->remainder();
    Array<Triplet> outside = embedding_.fill(
        levels_[0]->arrays(), finest != nullptr ? &finest->layout() : nullptr, scale);
    // Old weights cost few iterations, even across a sharp front. But where storage or a well adds
    // to a cell's diagonal they sum to less than one, so they are remade once those terms have
    // halved.
    const bool new_weights =
        depth == Refresh::all && 2 * embedding_.row_sum_ratio() < ratio_of_weights_;
    if (new_weights) ratio_of_weights_ = embedding_.row_sum_ratio();
    for (const auto& level : levels_) {
      level->factorise(outside);
      if (depth == Refresh::finest) return;
      if (level != levels_.back()) outside = level->coarsen(new_weights);
    }
    if (finest != nullptr) *coarsest_ = levels_.back()->remainder()->with_stencil(1 / scale);
  }

  void load(const double* r, double* b) const override { embedding_.load(r, b); }
  void store(const double* x, double scale, double* z) const override {
    embedding_.store(x, scale, z);
  }

  void describe(Report& report) const override {
    // The hierarchy's direct solve is empty, or repeats the last level.
    report.lists["level_rows"].pop_back();
    report.lists["level_ranks"].pop_back();
    report.numbers["levels"] = count();
    report.lines.pop_back();
    describe_plan(report);
  }
  void describe_plan(Report& report) const {
    std::string axes;
    for (const Index axis : plan_.axes) axes += static_cast<char>('i' + axis);
    report.texts["smg_axes"] = axes;
    report.texts["smg_relaxation"] = plan_.planes ? "planes" : "lines";
    report.lines.push_back(text("smg relaxes ", report.texts["smg_relaxation"], "; axes ", axes));
  }

 private:
  Plan plan_;
  Embedding embedding_;
  std::vector<std::unique_ptr<StencilLevel>> levels_;
  std::unique_ptr<Matrix> coarsest_;
  double ratio_of_weights_ = HUGE_VAL;
};

}  // namespace
}  // namespace structured

// Always in double: the weak couplings of a coarse stencil are small sums of large entries.
std::unique_ptr<Preconditioner> make_smg(const Problem& problem) {
  CellGrid grid(problem, "smg");
  const double scale = choose_scaling(problem).scale;
  auto levels = std::make_unique<structured::StencilLevels>(problem, std::move(grid), scale);
  if (!uses_trilinos(problem.options))
    return make_hierarchy<double>(problem, scale, std::move(levels));
  Report plan;
  levels->describe_plan(plan);
  return structured::make_device_smg(problem, std::move(levels), std::move(plan));
}

}  // namespace caprock
