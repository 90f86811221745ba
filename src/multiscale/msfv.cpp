// The multiscale finite-volume method in operator form (Moyner 2012, chapter 3 and 6.3.2). Cells
// are ordered as nodes, edges, faces and interiors of a dual grid. M is A with each class's
// couplings to later ones folded into its diagonal, which makes it block triangular. Then
//   P = M^-1 on the identity at the nodes,   C = M^-1 with the nodes at zero,
//   x = C b + P (R A P)^-1 R (b - A C b).
#include "multiscale/msfv.hpp"

#include "base/cost_model.hpp"
#include "linalg/product.hpp"
#include "linalg/vector_ops.hpp"
#include "multiscale/cell_positions.hpp"
#include "multiscale/dual_class.hpp"
#include "multiscale/dual_grid.hpp"
#include "multiscale/multiscale.hpp"

namespace caprock {
namespace {

// A row with more functions than a regular dual grid gives it comes from a large piece. It loses
// its negligible values and keeps its sum.
void append_pruned(const GlobalCsr& from, Index row, GlobalCsr& to) {
  constexpr Index kRegular = 12;
  constexpr double kNegligible = 2e-3;
  const Range range{from.start[row], from.start[row + 1]};
  double sum = 0;
  double largest = 0;
  for (Index k = range.begin; k < range.end; ++k) {
    sum += from.value[k];
    largest = std::max(largest, from.value[k]);
  }
  const double least = range.size() > kRegular ? kNegligible * largest : 0;
  double kept = 0;
  for (Index k = range.begin; k < range.end; ++k) kept += from.value[k] > least ? from.value[k] : 0;
  for (Index k = range.begin; k < range.end; ++k) {
    if (from.value[k] > least) to.add(from.column[k], from.value[k] * (sum / kept));
  }
}

class DualBasis final : public Basis, public Operator {
 public:
  DualBasis(const Problem& problem, Array<Role> role, CoarseBlocks blocks, DualGrid dual)
      : role_(std::move(role)),
        blocks_(std::move(blocks)),
        dual_(std::move(dual)),
        threshold_(problem.options.real("msfv_update_threshold")),
        m_(problem.a.pattern(), 1, Array<double>(problem.a.value_count(), 0.0)),
        p_(blocks_.members().copy()) {
    const SmootherKind smoother = choose_smoother(problem.options);
    corrects_ = problem.options.is("msfv_correction", "auto")
                    ? smoother != SmootherKind::ilu && smoother != SmootherKind::gauss_seidel
                    : problem.options.is("msfv_correction", "yes");
    if (corrects_) work_.resize(m_.rows());
    constexpr Gid kLargestDirectPiece = 8000;
    Array<Gid> piece(m_.rows());
    for (int c = 1; c <= DualGrid::kLastClass; ++c) {
      if (dual_.largest_piece[c] == 0) continue;
      // Functions that are cut short have wrong fluxes at the cut, which only Galerkin forgives.
      if (c == 1 && dual_.largest_piece[c] > kLargestDirectPiece &&
          problem.options.is("multiscale_restriction", "control_volume")) {
        fail(CAPROCK_ERROR_UNSUPPORTED,
             "control_volume restriction takes a coupled dual boundary of up to ",
             kLargestDirectPiece, " cells, and this one has ", dual_.largest_piece[c],
             "; use msfv_form=wirebasket or multiscale_restriction=galerkin");
      }
      for (Index i = 0; i < m_.rows(); ++i)
        piece[i] = dual_.cell_class[i] == c ? dual_.piece[i] : -1;
      classes_.push_back(dual_.largest_piece[c] <= kLargestDirectPiece
                             ? make_piecewise_solver(m_.row_layout(), piece)
                             : make_coupled_solver(problem, blocks_, piece));
    }
    compute(problem.a, true, nullptr);
  }

  const CoarseBlocks& blocks() const override { return blocks_; }
  const Matrix& prolongation() const override { return p_; }
  const Operator* correction() const override { return corrects_ ? this : nullptr; }
  bool update(const Matrix& a, const Array<char>* critical) override {
    return compute(a, false, critical);
  }

  // x = C r.
  void apply(const double* r, double* x) const override {
    for (Index i = 0; i < m_.rows(); ++i) {
      const double d = role_[i] == Role::fixed ? m_.value()[m_.find(i, i)] : 0;
      x[i] = d != 0 ? r[i] / d : 0;
    }
    for (const auto& solver : classes_) {
      m_.apply(x, work_.data());
      for (const Index i : solver->rows()) work_[i] = r[i] - work_[i];
      solver->solve(work_.data(), x);
    }
  }

  Work work() const override {
    double factors = 0;
    for (const auto& solver : classes_) factors += solver->entries();
    const double compute =
        cost::kMsfvBasisPerFactorEntry * factors + cost::kMsfvBasisPerEntry * m_.entries();
    return {compute + cost::kMsfvDualGridPerEntry * m_.entries(), compute, 0, 0};
  }

  void describe(Report& report) const override {
    report.numbers["basis_recomputed"] = static_cast<double>(recomputed_);
    report.lines.push_back(text("basis: ", recomputed_, " functions computed"));
  }

 private:
  // Entries of the wrong sign are folded too, and no row sums to the wrong sign, so each piece has
  // an M-matrix.
  Array<double> folded(const Matrix& a) const {
    Array<double> m(a.value_count(), 0.0);
    parallel_for(a.rows(), [&](Range range) {
      for (Index i = range.begin; i < range.end; ++i) {
        const Index own = a.find(i, i);
        if (role_[i] == Role::fixed) m[own] = a.value()[own];
        if (dual_.cell_class[i] == 0) continue;
        const double sign = a.value()[own] < 0 ? -1 : 1;
        double sum = 0;
        double kept = 0;
        for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
          const Index j = a.column()[k];
          const bool stays =
              dual_.cell_class[j] < dual_.cell_class[i] || dual_.piece[j] == dual_.piece[i];
          m[k] = stays && sign * a.value()[k] < 0 ? a.value()[k] : 0;
          sum += a.value()[k];
          kept += m[k];
        }
        m[own] = sign * std::max(sign * sum, 0.0) - kept;
      }
    });
    return m;
  }

  // Whether row i's coefficients have moved and matter, or it depends on a recomputed row.
  bool is_stale(Index i, bool matters, const Array<double>& fresh,
                const Array<char>& recomputed) const {
    for (Index k = m_.start()[i]; k < m_.start()[i + 1]; ++k) {
      const double old = m_.value()[k];
      if (matters && std::abs(fresh[k] - old) > threshold_ * std::abs(old)) return true;
      if (is_source(i, k) && recomputed[m_.column()[k]] != 0) return true;
    }
    return false;
  }

  bool is_source(Index i, Index k) const {
    const Index j = m_.column()[k];
    return dual_.cell_class[j] < dual_.cell_class[i] && role_[j] != Role::fixed &&
           m_.value()[k] != 0;
  }

  // -M P over the earlier classes, on the marked rows.
  Matrix sources(const Array<char>& marked) const {
    Csr taken;
    for (Index i = 0; i < m_.rows(); ++i) {
      for (Index k = m_.start()[i]; marked[i] != 0 && k < m_.start()[i + 1]; ++k) {
        if (is_source(i, k)) taken.add(m_.column()[k], -m_.value()[k]);
      }
      taken.end_row();
    }
    const Layout& rows = m_.row_layout();
    return multiply(Matrix(rows, rows, std::move(taken), m_.halo().wanted()), p_);
  }

  void replace_rows(const Array<Index>& rows, const Array<char>& marked, const GlobalCsr& solved) {
    GlobalCsr merged;
    merged.column.reserve(Size(p_.entries()) + solved.entries());
    merged.value.reserve(Size(p_.entries()) + solved.entries());
    for (Index i = 0, n = 0; i < m_.rows(); ++i) {
      if (marked[i] != 0) {
        while (rows[n] < i) ++n;
        append_pruned(solved, n, merged);
      }
      for (Index k = p_.start()[i]; marked[i] == 0 && k < p_.start()[i + 1]; ++k) {
        merged.add(p_.global_column(p_.column()[k]), p_.value()[k]);
      }
      merged.end_row();
    }
    p_ = Matrix(m_.row_layout(), blocks_.layout(), std::move(merged));
  }

  // A piece that is kept also keeps its coefficients, so small changes cannot add up unseen.
  bool compute(const Matrix& a, bool all, const Array<char>* critical) {
    const Array<double> fresh = folded(a);
    const auto take_row = [&](Index i) {
      std::copy(&fresh[m_.start()[i]], &fresh[m_.start()[i + 1]], m_.value() + m_.start()[i]);
    };
    for (Index i = 0; i < m_.rows(); ++i) {
      if (role_[i] == Role::fixed) take_row(i);
    }
    Array<char> recomputed(m_.local_columns(), 0);
    for (const auto& solver : classes_) {
      Array<char> marked(m_.rows(), 0);
      for (const Index i : solver->rows()) {
        const bool matters = critical == nullptr || (*critical)[i] != 0;
        marked[i] = static_cast<char>(all || is_stale(i, matters, fresh, recomputed));
      }
      if (!m_.comm().any(std::count(marked.begin(), marked.end(), 1) > 0)) continue;
      solver->mark_whole(marked);
      for (const Index i : solver->rows()) {
        if ((recomputed[i] = marked[i]) != 0) take_row(i);
      }
      fill_ghosts(m_, recomputed);
      solver->factorise(m_, marked);
      replace_rows(solver->rows(), marked, solver->basis(sources(marked), p_));
    }
    Array<Index> touched(p_.local_columns(), 0);
    for (Index i = 0; i < m_.rows(); ++i) {
      for (Index k = p_.start()[i]; (all || recomputed[i] != 0) && k < p_.start()[i + 1]; ++k) {
        touched[p_.column()[k]] = 1;
      }
    }
    p_.halo().add_back(touched.data() + p_.owned_columns(), touched.data());
    recomputed_ = m_.comm().sum<Gid>(std::count_if(
        touched.begin(), touched.begin() + p_.owned_columns(), [](Index n) { return n > 0; }));
    return recomputed_ > 0;
  }

  Array<Role> role_;
  CoarseBlocks blocks_;
  DualGrid dual_;
  double threshold_;
  bool corrects_ = false;
  Matrix m_;
  Matrix p_;
  std::vector<std::unique_ptr<ClassSolver>> classes_;
  Gid recomputed_ = 0;
  mutable Array<double> work_;
};

std::unique_ptr<Basis> make_dual_basis(const Problem& problem) {
  const Options& options = problem.options;
  const Topology& topology = problem.topology;
  Couplings graph(problem.a, find_roles(problem.a, &topology, kFixedDominance));
  auto position = cell_positions(problem, graph);
  const BlockSource source =
      block_source(options, topology, position ? BlockSource::boxes : BlockSource::couplings);
  constexpr double kUsualCells = 100;
  const double cells = options.real("coarse_block_cells");
  CoarseBlocks blocks = source == BlockSource::couplings
                            ? paired_blocks(graph, cells > 0 ? cells : kUsualCells, true)
                            : given_blocks(source, graph, topology, position, options);
  std::optional<CoarseBlocks> unsplit;
  if (source != BlockSource::couplings && splits_blocks(problem, graph, blocks, kUsualCells)) {
    unsplit = std::exchange(blocks, split_blocks(graph, blocks, kUsualCells));
    position.reset();  // planes do not suit blocks of such shapes
  }
  DualGrid dual = make_dual_grid(graph, blocks, topology, position, options);
  graph.weight = {};
  auto basis = std::make_unique<DualBasis>(problem, std::move(graph.role), std::move(blocks),
                                           std::move(dual));
  basis->unsplit_blocks = std::move(unsplit);
  return basis;
}

}  // namespace

std::unique_ptr<Preconditioner> make_msfv(const Problem& problem) {
  constexpr Gid kDirectRows = 1000;
  return make_multiscale(problem, make_dual_basis, kDirectRows);
}

}  // namespace caprock
