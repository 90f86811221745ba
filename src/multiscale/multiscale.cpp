#include "multiscale/multiscale.hpp"

#include "multilevel/sparse_levels.hpp"
#include "multiscale/block_smoothers.hpp"
#include "multiscale/smoothed_basis.hpp"
#include "smoothers/gauss_seidel.hpp"
#include "smoothers/ilu_smoother.hpp"

namespace caprock {
namespace {

constexpr const char* kSmootherNames[] = {"ilu", "gauss_seidel", "das", "dms", "none"};

class Multiscale final : public Coarsening {
 public:
  Multiscale(const Options& options, std::unique_ptr<Basis> first)
      : smoother_(choose_smoother(options)),
        schwarz_steps_(static_cast<int>(options.integer("multiscale_schwarz_steps"))),
        control_volume_(options.is("multiscale_restriction", "control_volume")) {
    bases_.push_back(std::move(first));
  }

  std::optional<Transfer> coarsen(const Matrix& a, int level) override {
    if (level > 0) bases_.push_back(make_coarse_smoothed_basis(a));
    return transfer(level);
  }

  std::optional<Transfer> refresh(const Matrix& a, int level) override {
    if (!bases_[level]->update(a)) return {};
    return transfer(level);
  }

  std::unique_ptr<Smoother<float>> single_smoother(const LevelMatrix& matrix) override {
    return matrix.level > 0 ? Coarsening::single_smoother(matrix) : finest_smoother<float>(matrix);
  }
  std::unique_ptr<Smoother<double>> double_smoother(const LevelMatrix& matrix) override {
    return matrix.level > 0 ? Coarsening::double_smoother(matrix) : finest_smoother<double>(matrix);
  }

  Work work(int level) const override { return bases_[level]->work(); }
  bool symmetric() const override { return bases_[0]->correction() == nullptr; }

  void describe(Report& report) const override {
    const Gid blocks = bases_[0]->blocks().layout().global_size();
    report.numbers["coarse_blocks"] = static_cast<double>(blocks);
    report.lines.push_back(
        text(blocks, " coarse blocks, smoother ", kSmootherNames[static_cast<int>(smoother_)]));
    bases_[0]->describe(report);
  }

  const Matrix* matrix(const std::string& name) const override {
    return name == "coarse_blocks" ? &bases_[0]->blocks().members() : nullptr;
  }

 private:
  Transfer transfer(int level) const {
    Transfer made{bases_[level]->prolongation().copy(), {}};
    if (level == 0 && control_volume_) made.restriction = transpose(bases_[0]->blocks().members());
    return made;
  }

  template <class Real>
  std::unique_ptr<Smoother<Real>> finest_smoother(const LevelMatrix& m) const {
    std::unique_ptr<Smoother<Real>> plain;
    if (smoother_ == SmootherKind::gauss_seidel) {
      plain = make_gauss_seidel<Real>(*m.a, m.scale, m.symmetric);
    } else if (smoother_ == SmootherKind::ilu) {
      plain = make_ilu_smoother<Real>(*m.a, m.scale, m.symmetric);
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

  SmootherKind smoother_;
  int schwarz_steps_;
  bool control_volume_;
  std::vector<std::unique_ptr<Basis>> bases_;
};

}  // namespace

SmootherKind choose_smoother(const Options& options) {
  for (Size kind = 0; kind < std::size(kSmootherNames); ++kind) {
    if (options.is("multiscale_smoother", kSmootherNames[kind]))
      return static_cast<SmootherKind>(kind);
  }
  return is_single_pass(options) ? SmootherKind::none : SmootherKind::ilu;
}

std::unique_ptr<Preconditioner> make_multiscale(const Problem& problem,
                                                std::unique_ptr<Basis> first, Gid direct_rows) {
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
  return make_sparse_multilevel(tuned, std::make_unique<Multiscale>(options, std::move(first)),
                                {true, solves ? kCyclesForASolve : 1});
}

}  // namespace caprock
