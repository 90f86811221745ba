#include "multiscale/multiscale.hpp"

#include "linalg/product.hpp"
#include "multilevel/thinned_product.hpp"
#include "multiscale/block_smoothers.hpp"
#include "multiscale/residual_watch.hpp"
#include "multiscale/smoothed_basis.hpp"
#include "trilinos/levels.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

constexpr const char* kSmootherNames[] = {"ilu", "gauss_seidel", "das", "dms", "none"};

std::string smoother_name(const Options& options) {
  const SmootherKind kind = choose_smoother(options);
  const bool general = kind == SmootherKind::ilu && options.is("multiscale_smoother", "auto") &&
                       !options.is("smoother", "auto");
  return general ? options.word("smoother") : kSmootherNames[static_cast<int>(kind)];
}

// P as thinned_product takes it. Each row keeps its sum, to the last bit if that is 1.
Matrix in_floats(const Matrix& p) {
  Csr rows{p.pattern()->start.copy(), p.pattern()->column.copy(),
           Array<double>::copy_of(p.value(), p.value_count())};
  parallel_for(p.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Range row{rows.start[i], rows.start[i + 1]};
      FloatWeights weights;
      double sum = 0;
      Index largest = row.begin;
      for (Index k = row.begin; k < row.end; ++k) {
        sum += rows.value[k];
        rows.value[k] = weights.next(sum);
        largest = rows.value[k] > rows.value[largest] ? k : largest;
      }
      if (row.size() == 0) continue;
      std::swap(rows.value[row.begin], rows.value[largest]);
      std::swap(rows.column[row.begin], rows.column[largest]);
    }
  });
  return {p.row_layout(), p.column_layout(), std::move(rows), p.halo().wanted()};
}

// The coarse system of the host's own blocks, where the iteration works on smaller ones. Few hosts
// read it, so it is made, and follows new values, only when one does.
class UnsplitLevel {
 public:
  UnsplitLevel(Problem problem, MakeBasis make_basis)
      : problem_(std::move(problem)), make_basis_(make_basis) {
    problem_.options.set("coarse_split", "no");
  }

  void note_new_values() { current_ = false; }

  const Matrix* matrix(const std::string& name) {
    if (name != "prolongation" && name != "coarse_matrix") return nullptr;
    if (!current_) {
      // After an error on one rank, all must start again from the same state.
      std::unique_ptr<Basis> basis = std::move(basis_);
      if (basis) basis->update(problem_.a, nullptr);
      if (!basis) basis = make_basis_(problem_);
      const Matrix& p = basis->prolongation();
      const bool galerkin = problem_.options.is("multiscale_restriction", "galerkin");
      coarse_ =
          galerkin_product(transpose(galerkin ? p : basis->blocks().members()), problem_.a, p);
      problem_.a.comm().checkpoint();
      basis_ = std::move(basis);
      current_ = true;
    }
    return name == "prolongation" ? &basis_->prolongation() : &coarse_;
  }

 private:
  Problem problem_;
  MakeBasis make_basis_;
  std::unique_ptr<Basis> basis_;
  Matrix coarse_;
  bool current_ = false;
};

class Multiscale final : public Coarsening {
 public:
  // `watch` may be null.
  Multiscale(const Problem& problem, std::unique_ptr<Basis> first, MakeBasis make_basis,
             std::shared_ptr<ResidualWatch> watch)
      : Coarsening(problem.options),
        a_(problem.a),
        smoother_(choose_smoother(problem.options)),
        smoother_name_(smoother_name(problem.options)),
        named_(!problem.options.is("multiscale_smoother", "auto")),
        schwarz_steps_(static_cast<int>(problem.options.integer("multiscale_schwarz_steps"))),
        control_volume_(problem.options.is("multiscale_restriction", "control_volume")),
        thins_(!problem.transposed || problem.symmetric),
        watch_(std::move(watch)) {
    if (first->unsplit_blocks) unsplit_ = std::make_unique<UnsplitLevel>(problem, make_basis);
    bases_.push_back(std::move(first));
  }

  std::optional<Transfer> coarsen(const Matrix& a, int level) override {
    if (level > 0) bases_.push_back(make_coarse_smoothed_basis(a));
    rounded_.push_back(bases_[level]->may_round && !control_volume_);
    return transfer(level);
  }

  std::optional<Transfer> refresh(const Matrix& a, int level) override {
    galerkin_.reset();
    if (unsplit_) unsplit_->note_new_values();
    const std::optional<Array<char>> critical =
        level == 0 && watch_ ? watch_->take_critical(bases_[0]->blocks()) : std::nullopt;
    if (!bases_[level]->update(a, critical ? &*critical : nullptr)) return {};
    return transfer(level);
  }

  // On the host's level, without what block_smoothers.hpp adds.
  Smoothing smoothing(const LevelMatrix& matrix) const override {
    using Type = Smoothing::Type;
    if (matrix.level > 0) return Coarsening::smoothing(matrix);
    if (smoother_ == SmootherKind::ilu && !named_) return smoother_options().named_or(Type::ilu);
    return smoother_options().of_type(smoother_ == SmootherKind::ilu            ? Type::ilu
                                      : smoother_ == SmootherKind::gauss_seidel ? Type::gauss_seidel
                                                                                : Type::none);
  }
  std::unique_ptr<Smoother<float>> single_smoother(const LevelMatrix& matrix) override {
    return matrix.level > 0 ? Coarsening::single_smoother(matrix) : finest_smoother<float>(matrix);
  }
  std::unique_ptr<Smoother<double>> double_smoother(const LevelMatrix& matrix) override {
    return matrix.level > 0 ? Coarsening::double_smoother(matrix) : finest_smoother<double>(matrix);
  }

  std::optional<Matrix> coarse_matrix(const Matrix& a, const Matrix& p, int level) const override {
    if (!rounded_[level]) return {};
    constexpr double kWeak = 0.002;  // twice this may cost an iteration
    return thinned_product(a, p, thins_ ? kWeak : 0);
  }

  Work work(int level) const override { return bases_[level]->work(); }
  bool symmetric() const override { return bases_[0]->correction() == nullptr; }

  void describe(Report& report) const override {
    const Gid blocks = given_blocks().layout().global_size();
    report.numbers["coarse_blocks"] = static_cast<double>(blocks);
    report.lines.push_back(text(blocks, " coarse blocks, smoother ", smoother_name_));
    if (unsplit_) {
      report.lines.push_back(text("split into ", bases_[0]->blocks().layout().global_size()));
    }
    bases_[0]->describe(report);
  }

  const Matrix* matrix(const std::string& name) const override {
    if (name == "coarse_blocks") return &given_blocks().members();
    if (unsplit_) return unsplit_->matrix(name);
    if (rounded_.empty() || !rounded_[0]) return nullptr;
    // The cycle's own are rounded and thinned, and it keeps neither.
    const Matrix& p = bases_[0]->prolongation();
    if (name != "coarse_matrix") return name == "prolongation" ? &p : nullptr;
    if (!galerkin_) {
      Matrix made = galerkin_product(transpose(p), a_, p);
      a_.comm().checkpoint();
      galerkin_ = std::move(made);
    }
    return &*galerkin_;
  }

 private:
  const CoarseBlocks& given_blocks() const {
    const std::optional<CoarseBlocks>& unsplit = bases_[0]->unsplit_blocks;
    return unsplit ? *unsplit : bases_[0]->blocks();
  }

  Transfer transfer(int level) const {
    if (rounded_[level]) return {in_floats(bases_[level]->prolongation()), {}, true};
    Transfer made{bases_[level]->prolongation().copy(), {}};
    if (level == 0 && control_volume_) made.restriction = transpose(bases_[0]->blocks().members());
    return made;
  }

  template <class Real>
  std::unique_ptr<Smoother<Real>> finest_smoother(const LevelMatrix& m) const {
    std::unique_ptr<Smoother<Real>> plain;
    if (const Smoothing chosen = smoothing(m); chosen.type != Smoothing::Type::none) {
      plain = make_smoother<Real>(chosen, m.a, m.scale, m.symmetric);
    }
    const Operator* correction = bases_[0]->correction();
    if (plain && correction == nullptr) return plain;
    const Schwarz kind = smoother_ == SmootherKind::additive_schwarz ? Schwarz::additive
                         : smoother_ == SmootherKind::multiplicative_schwarz
                             ? Schwarz::multiplicative
                             : Schwarz::none;
    return make_block_smoother<Real>(
        {*m.a, m.scale, bases_[0]->blocks(), kind, schwarz_steps_, correction}, std::move(plain));
  }

  const Matrix& a_;
  SmootherKind smoother_;
  std::string smoother_name_;
  bool named_;  // by multiscale_smoother
  int schwarz_steps_;
  bool control_volume_;
  bool thins_;  // thinning keeps the rows' sums, which are the host's
  std::vector<std::unique_ptr<Basis>> bases_;
  std::vector<bool> rounded_;  // for each level, whether its prolongation is in_floats()
  std::shared_ptr<ResidualWatch> watch_;
  std::unique_ptr<UnsplitLevel> unsplit_;
  mutable std::optional<Matrix> galerkin_;  // once a host has asked for it
};

// A method whose solutions go to a ResidualWatch.
class Watched final : public Preconditioner, public DeviceWrapper {
 public:
  Watched(const Options& options, std::unique_ptr<Preconditioner> method,
          std::shared_ptr<ResidualWatch> watch)
      : method_(std::move(method)), watch_(std::move(watch)) {
    forward_on_device(options, *method_);
  }
  void note_solution(const double* x) const override { watch_->note_solution(x); }
  void apply(const double* r, double* z) const override { method_->apply(r, z); }
  void refresh(Refresh depth) override { method_->refresh(depth); }
  bool symmetric() const override { return method_->symmetric(); }
  Work work() const override { return method_->work(); }
  void describe(Report& report) const override { method_->describe(report); }
  const Matrix* matrix(const std::string& name) const override { return method_->matrix(name); }

 private:
  std::unique_ptr<Preconditioner> method_;
  std::shared_ptr<ResidualWatch> watch_;
};

}  // namespace

SmootherKind choose_smoother(const Options& options) {
  for (Size kind = 0; kind < std::size(kSmootherNames); ++kind) {
    if (options.is("multiscale_smoother", kSmootherNames[kind]))
      return static_cast<SmootherKind>(kind);
  }
  return is_single_pass(options) ? SmootherKind::none : SmootherKind::ilu;
}

bool splits_blocks(const Problem& problem, const Couplings& graph, const CoarseBlocks& blocks,
                   double cells) {
  const Options& options = problem.options;
  if (is_single_pass(options) || options.is("coarse_split", "no")) return false;
  if (options.is("coarse_split", "yes")) return true;
  for (const char* name : {"coarse_centres", "msrsb_basis", "msrsb_sweeps", "msrsb_tolerance",
                           "msrsb_damping", "msrsb_inner_sweeps", "msfv_form", "msfv_correction"}) {
    if (options.is_set(name)) return false;
  }
  for (const char* field : {"block_centre", "support", "dual_class"}) {
    if (problem.topology.find_labels(field) != nullptr) return false;
  }
  // The other smoothers and restriction work block by block, and two levels need few blocks.
  const SmootherKind smoother = choose_smoother(options);
  constexpr double kTooLarge = 4;
  return (smoother == SmootherKind::ilu || smoother == SmootherKind::gauss_seidel) &&
         options.is("multiscale_restriction", "galerkin") && options.integer("max_levels") > 2 &&
         typical_cells(graph, blocks) > kTooLarge * cells;
}

std::unique_ptr<Preconditioner> make_multiscale(const Problem& problem, MakeBasis make_basis,
                                                Gid direct_rows) {
  std::unique_ptr<Basis> first = make_basis(problem);
  // Without smoothing nothing corrects an inexact coarse solve, or single precision. A
  // control-volume matrix is too far from an M-matrix for levels below it to be relied on. A
  // Galerkin one that is too large to factorise is solved, in a single pass, by many cycles.
  constexpr Gid kDirectWhereItMatters = 10000;
  constexpr int kCyclesForASolve = 30;
  const Options& options = problem.options;
  const bool galerkin = options.is("multiscale_restriction", "galerkin");
  const bool needs_exact_coarse =
      is_single_pass(options) || choose_smoother(options) == SmootherKind::none || !galerkin;
  const bool solves = is_single_pass(options) && galerkin;
  const bool by_cycles = solves && first->blocks().layout().global_size() > kDirectWhereItMatters;
  Problem tuned = problem;
  tuned.options = options.with_default(
      "coarsest_rows",
      text(needs_exact_coarse && !by_cycles ? kDirectWhereItMatters : direct_rows));
  if (needs_exact_coarse && options.is("precision", "auto"))
    tuned.options.set("precision", "double");
  const double share = options.real("multiscale_update_residual");
  const auto watch = share > 0 ? std::make_shared<ResidualWatch>(problem.a, share) : nullptr;
  first->may_round &= !needs_exact_coarse && options.integer("max_levels") > 2 &&
                      problem.a.row_layout().global_size() > tuned.options.integer("coarsest_rows");
  const SparseLevelSettings settings{!first->unsplit_blocks && !first->may_round,
                                     solves ? kCyclesForASolve : 1};
  auto method = make_from_coarsening(
      tuned, std::make_unique<Multiscale>(problem, std::move(first), make_basis, watch), settings);
  return watch ? std::make_unique<Watched>(options, std::move(method), watch) : std::move(method);
}

}  // namespace caprock
