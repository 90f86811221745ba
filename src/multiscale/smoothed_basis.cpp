#include "multiscale/smoothed_basis.hpp"

#include "base/cost_model.hpp"
#include "linalg/drift.hpp"
#include "multilevel/thinned_product.hpp"
#include "multiscale/cell_positions.hpp"
#include "multiscale/centres.hpp"
#include "multiscale/restricted_smoothing.hpp"
#include "multiscale/supports.hpp"

namespace caprock {
namespace {

constexpr double kPairedCells = 12;
constexpr Growth kUsualGrowth{2, 3};
constexpr Growth kCoarseGrowth{1, 3};
static_assert(std::max(kUsualGrowth.entries, kCoarseGrowth.entries) <= kLongestThinnedRow);

// Without a count or a tolerance from the host, `usual` sweeps or `tolerance`.
SweepSettings sweep_settings(const Options& options, Gid usual, double tolerance) {
  using Order = SweepSettings::Order;
  constexpr Gid kEndless = 100000;
  const Gid count = options.integer("msrsb_sweeps");
  const double asked = options.real("msrsb_tolerance");
  const bool jacobi = options.is("msrsb_basis", "jacobi");
  const double damping = options.real("msrsb_damping");
  return {jacobi                                   ? Order::jacobi
          : options.is("msrsb_basis", "red_black") ? Order::red_black
                                                   : Order::boundary_last,
          damping > 0 ? damping
          : jacobi    ? 2.0 / 3
                      : 0.95,
          static_cast<int>(options.integer("msrsb_inner_sweeps")),
          count >= 0  ? count
          : asked > 0 ? kEndless
                      : usual,
          count >= 0 || asked > 0 ? asked : tolerance};
}

class SmoothedBasis final : public Basis {
 public:
  SmoothedBasis(const Couplings& graph, CoarseBlocks blocks, Matrix p, Array<char> pinned,
                const SweepSettings& settings, int sweeps_done)
      : role_(graph.role.copy()),
        blocks_(std::move(blocks)),
        p_(std::move(p)),
        pinned_(std::move(pinned)),
        settings_(settings),
        entries_(graph.weight.entries()) {
    sweeps_ = sweeps_done > 0 ? sweeps_done : smooth_basis(graph.weight, pinned_, settings_, p_);
    first_sweeps_ = sweeps_;
  }

  // From now on, only new values whose ratios differ enough from those of `a` restart the sweeps.
  void ignore_small_changes(const Matrix& a) {
    drift_.emplace(MatrixDrift::Of::coupling_ratios).mark(a);
  }

  const CoarseBlocks& blocks() const override { return blocks_; }
  const Matrix& prolongation() const override { return p_; }

  bool update(const Matrix& a, const Array<char>* critical) override {
    if (settings_.most == 0) return false;
    if (critical != nullptr) return update_within_supports(a, *critical);
    if (drift_) {
      // A sweep and new transfers cost two iterations. Below this drift they save one at most.
      constexpr double kWorthASweep = 0.03;
      if (drift_->since_mark(a) < kWorthASweep) return false;
      drift_->mark(a);
    }
    sweeps_ = smooth_basis(Couplings(a, role_.copy()).weight, pinned_, settings_, p_);
    return true;
  }

  Work work() const override {
    const double sweep =
        cost::kMsrsbSweepPerTerm * entries_ * p_.entries() / std::max(p_.rows(), 1);
    const auto again = static_cast<double>(std::min(first_sweeps_, settings_.most));
    return {cost::kMsrsbSupportsPerEntry * entries_ + static_cast<double>(first_sweeps_) * sweep,
            drift_ ? 0 : again * sweep, 0, 0};
  }

  void describe(Report& report) const override {
    report.numbers["basis_sweeps"] = static_cast<double>(sweeps_);
    report.lines.push_back(text("basis: ", sweeps_, " sweeps"));
    if (recomputed_) report.numbers["basis_recomputed"] = static_cast<double>(*recomputed_);
  }

 private:
  // Sweeps only the cells that lie in the support of a critical block.
  bool update_within_supports(const Matrix& a, const Array<char>& critical) {
    Array<Gid> marks = blocks_.sum([&](Index i) { return Gid{critical[i]}; });
    recomputed_ = a.comm().sum<Gid>(std::count_if(marks.begin(), marks.begin() + p_.owned_columns(),
                                                  [](Gid n) { return n > 0; }));
    if (recomputed_ == 0) return false;
    marks.resize(p_.local_columns());
    fill_ghosts(p_, marks);
    Array<char> pinned = pinned_.copy();
    for (Index i = 0; i < p_.rows(); ++i) {
      if (std::none_of(p_.column() + p_.start()[i], p_.column() + p_.start()[i + 1],
                       [&](Index block) { return marks[block] > 0; })) {
        pinned[i] = 1;
      }
    }
    sweeps_ = smooth_basis(Couplings(a, role_.copy()).weight, pinned, settings_, p_);
    return true;
  }

  Array<Role> role_;
  CoarseBlocks blocks_;
  Matrix p_;
  Array<char> pinned_;
  SweepSettings settings_;
  Index entries_;
  Gid sweeps_ = 0;
  Gid first_sweeps_ = 0;
  std::optional<Gid> recomputed_;
  std::optional<MatrixDrift> drift_;
};

// The sweeps that grow the supports are the first smoothing too, unless `from_start`.
std::unique_ptr<SmoothedBasis> grown_basis(const Couplings& graph, CoarseBlocks blocks,
                                           Growth growth, const SweepSettings& settings,
                                           bool from_start) {
  Matrix p = grown_supports(graph, blocks, growth);
  // Each function is pinned at its peak, or further sweeps would let some fade away.
  const Array<double> own = own_values(p, blocks);
  Array<char> pinned = mark_centres(graph, blocks, Topology(), own);
  for (Index i = 0; from_start && i < graph.rows(); ++i) {
    for (Index k = p.start()[i]; own[i] > 0 && k < p.start()[i + 1]; ++k) {
      p.value()[k] = p.global_column(p.column()[k]) == blocks.id(i) ? 1 : 0;
    }
  }
  return std::make_unique<SmoothedBasis>(graph, std::move(blocks), std::move(p), std::move(pinned),
                                         settings, from_start ? 0 : growth.layers);
}

// On blocks from the couplings, which lie `within` the given ones if there are any.
std::unique_ptr<Basis> paired_basis(const Matrix& a, const Couplings& graph, const Options& options,
                                    std::optional<CoarseBlocks> within) {
  const double asked = within ? 0 : options.real("coarse_block_cells");
  // A control-volume matrix has to be small enough to factorise.
  const auto rows = static_cast<double>(a.row_layout().global_size());
  const double usual = options.is("multiscale_restriction", "control_volume")
                           ? std::clamp(rows / 3000, kPairedCells, 150.0)
                           : kPairedCells;
  const double cells = asked > 0 ? asked : usual;
  const auto overlap = static_cast<int>(options.integer("msrsb_overlap"));
  const int layers = cells > 40 ? static_cast<int>(std::cbrt(cells)) + 1 : kUsualGrowth.layers;
  const bool from_start =
      options.integer("msrsb_sweeps") >= 0 || options.real("msrsb_tolerance") > 0;
  CoarseBlocks blocks =
      within ? split_blocks(graph, *within, cells) : paired_blocks(graph, cells, true);
  if (!within) merge_tiny_blocks(graph, options.real("coarse_min_cells"), blocks);
  auto basis =
      grown_basis(graph, std::move(blocks), {overlap > 0 ? overlap : layers, kUsualGrowth.entries},
                  sweep_settings(options, 1, 0), from_start);
  basis->may_round = !from_start && !is_single_pass(options);
  if (basis->may_round) basis->ignore_small_changes(a);
  basis->unsplit_blocks = std::move(within);
  return basis;
}

}  // namespace

std::unique_ptr<Basis> make_smoothed_basis(const Problem& problem) {
  const Options& options = problem.options;
  const Topology& topology = problem.topology;
  const Couplings graph(problem.a, find_roles(problem.a, &topology, kFixedDominance));
  const BlockSource source = block_source(options, topology, BlockSource::couplings);
  const bool host_supports = topology.find_labels("support") != nullptr;
  if (host_supports && topology.find_labels("coarse_block") == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, "support regions need caprock_set_coarse_blocks");
  }
  if (source == BlockSource::couplings) return paired_basis(problem.a, graph, options, {});

  const auto position = cell_positions(problem, graph);
  CoarseBlocks blocks = given_blocks(source, graph, topology, position, options);
  if (splits_blocks(problem, graph, blocks, kPairedCells)) {
    return paired_basis(problem.a, graph, options, std::move(blocks));
  }
  Array<char> centres =
      choose_centres(graph, blocks, topology, position, !options.is("coarse_centres", "middle"));
  Matrix p = supports_between_centres(
      graph, blocks, centres, position,
      host_supports && source == BlockSource::labels ? &topology : nullptr);
  // A single pass has only its basis to make it accurate.
  const SweepSettings settings = is_single_pass(options) ? sweep_settings(options, 500, 1e-3)
                                                         : sweep_settings(options, 100, 1e-2);
  return std::make_unique<SmoothedBasis>(graph, std::move(blocks), std::move(p), std::move(centres),
                                         settings, 0);
}

std::unique_ptr<Basis> make_coarse_smoothed_basis(const Matrix& a) {
  constexpr double kCells = 5;
  constexpr double kLeftToSmoother = 10;
  const Couplings graph(a, find_roles(a, nullptr, kLeftToSmoother));
  auto basis = grown_basis(graph, paired_blocks(graph, kCells, false), kCoarseGrowth,
                           sweep_settings(Options(), 0, 0), false);
  basis->may_round = true;
  return basis;
}

}  // namespace caprock
