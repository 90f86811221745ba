// Small pieces are solved directly. Moyner's first form (3.17) makes one piece of the whole dual
// boundary, on which every basis function is nonzero everywhere. There, the functions of nodes far
// apart are solved for together, by AMG, and each cell's value goes to the node that steepest
// ascent from it reaches.
#include "multiscale/dual_class.hpp"

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"
#include "multiscale/colouring.hpp"
#include "multiscale/local_problems.hpp"

namespace caprock {
namespace {

class Piecewise final : public ClassSolver {
 public:
  Piecewise(const Layout& layout, const Array<Gid>& piece) : pieces_(layout, piece) {}
  const Array<Index>& rows() const override { return pieces_.rows(); }
  double entries() const override { return pieces_.factor_entries(); }
  void mark_whole(Array<char>& marked) const override { pieces_.mark_whole(marked); }
  void factorise(const Matrix& m, const Array<char>& marked) override {
    pieces_.factorise(m, &marked);
  }
  void solve(const double* b, double* x) const override { pieces_.solve(b, x); }
  GlobalCsr basis(const Matrix& sources, const Matrix& /*p*/) const override {
    return pieces_.solve_columns(sources);
  }

 private:
  LocalProblems pieces_;
};

class Coupled final : public ClassSolver {
 public:
  Coupled(const Problem& problem, const CoarseBlocks& blocks, const Array<Gid>& piece)
      : factory_(problem.factory),
        blocks_(blocks),
        member_(problem.a.local_columns()),
        colouring_(colour_blocks(problem.a, blocks, 3)),
        x_(problem.a.rows()),
        r_(x_.size()),
        step_(x_.size()) {
    for (Index i = 0; i < problem.a.rows(); ++i) {
      member_[i] = static_cast<char>(piece[i] >= 0);
      if (piece[i] >= 0) rows_.push_back(i);
    }
    fill_ghosts(problem.a, member_);
  }

  const Array<Index>& rows() const override { return rows_; }
  double entries() const override { return cost::kAmgCycleInProducts * kCycles * own_.entries(); }

  void mark_whole(Array<char>& marked) const override {
    const bool any = blocks_.layout().comm().any(
        std::any_of(rows_.begin(), rows_.end(), [&](Index i) { return marked[i] != 0; }));
    for (const Index i : rows_) marked[i] = static_cast<char>(any);
  }

  void factorise(const Matrix& m, const Array<char>& /*marked*/) override {
    cycle_.reset();
    coupled_ = m.copy();
    own_ = m.copy();
    const Array<double> d = diagonal(m);
    const double other = m.comm().max(local_max_abs(m.rows(), d.data()));
    for (Index i = 0; i < m.rows(); ++i) {
      for (Index k = m.start()[i]; k < m.start()[i + 1]; ++k) {
        const Index j = m.column()[k];
        if (member_[i] == 0 || member_[j] == 0) own_.value()[k] = j == i ? other : 0;
      }
    }
    cycle_ = factory_.make(
        "amg", {own_, no_topology_, Options().with_default("backend", "native"), factory_});
  }

  void solve(const double* b, double* x) const override {
    x_.fill(0);
    for (int n = 0; n < kCycles; ++n) richardson_step(b);
    for (const Index i : rows_) x[i] = x_[i];
  }

  GlobalCsr basis(const Matrix& sources, const Matrix& p) const override {
    Array<Index> colour(blocks_.layout().size());
    const Array<ArgMax> found = blocks_.accumulate([&](Index i) {
      return ArgMax{0, colouring_.of_row[i]};
    });
    for (Size block = 0; block < colour.size(); ++block) colour[block] = Index(found[block].id);
    colour.resize(p.local_columns());
    fill_ghosts(p, colour);
    std::vector<std::vector<ArgMax>> values(rows_.size());
    Array<double> chosen(p.owned_columns());
    for (Index c = 0; c < colouring_.colours; ++c) {
      for (Index j = 0; j < p.owned_columns(); ++j) chosen[j] = colour[j] == c ? 1 : 0;
      x_.fill(0);
      solve_for(sources, chosen, 1e-3, kCycles);
      const Array<Gid> node = nodes_by_ascent(p, colour, c);
      for (Size n = 0; n < rows_.size(); ++n) {
        const Index i = rows_[n];
        if (node[i] >= 0 && x_[i] > 1e-4) values[n].push_back({x_[i], node[i]});
      }
    }
    // The sum of all functions is solved for closely, so that it is 1 where it should be.
    chosen.fill(1);
    x_.fill(1);
    solve_for(sources, chosen, 1e-10, 8 * kCycles);
    GlobalCsr result;
    for (Size n = 0; n < rows_.size(); ++n) {
      const Index i = rows_[n];
      if (values[n].empty()) values[n].push_back({1, blocks_.id(i)});
      double sum = 0;
      for (const ArgMax& entry : values[n]) sum += entry.score;
      for (const ArgMax& entry : values[n]) result.add(entry.id, entry.score * x_[i] / sum);
      result.end_row();
    }
    return result;
  }

 private:
  static constexpr int kCycles = 8;  // fixed, since the correction functions must be linear

  void richardson_step(const double* b) const {
    own_.apply(x_.data(), r_.data());
    for (Size i = 0; i < r_.size(); ++i) r_[i] = member_[i] != 0 ? b[i] - r_[i] : 0;
    // The cycle wants a residual of about 1.
    const double largest = own_.comm().max(local_max_abs(own_.rows(), r_.data()));
    const double unit = largest > 1e-300 ? std::ldexp(1.0, std::ilogb(largest)) : 1;
    axpby(own_.rows(), 1 / unit, r_.data(), 0, r_.data(), r_.data());
    cycle_->apply(r_.data(), step_.data());
    axpby(own_.rows(), unit, step_.data(), 0, step_.data(), step_.data());
    axpby(own_.rows(), 1, x_.data(), 1, step_.data(), x_.data());
  }

  // Starts from x_.
  void solve_for(const Matrix& sources, const Array<double>& chosen, double accuracy,
                 int most_cycles) const {
    Array<double> b(x_.size());
    sources.apply(chosen.data(), b.data());
    for (int n = 0; n < most_cycles; ++n) {
      richardson_step(b.data());
      if (own_.comm().max(local_max_abs(own_.rows(), step_.data())) <= accuracy) return;
    }
  }

  // For each row, the block of colour `c` that the steepest ascent of x_ leads to, or -1.
  Array<Gid> nodes_by_ascent(const Matrix& p, const Array<Index>& colour, Index c) const {
    const Matrix& m = coupled_;
    Array<double> height(m.local_columns(), 0.0);
    Array<Gid> summit(m.rows(), -1);
    for (Index i = 0; i < m.rows(); ++i) {
      for (Index k = p.start()[i]; member_[i] == 0 && k < p.start()[i + 1]; ++k) {
        if (colour[p.column()[k]] != c || p.value()[k] <= height[i]) continue;
        height[i] = p.value()[k];
        summit[i] = p.global_column(p.column()[k]);
      }
      if (member_[i] != 0) height[i] = x_[i];
    }
    fill_ghosts(m, height);
    Array<Gid> next(m.rows());
    for (Index i = 0; i < m.rows(); ++i) {
      Index highest = i;
      for (Index k = m.start()[i]; member_[i] != 0 && k < m.start()[i + 1]; ++k) {
        if (m.value()[k] != 0 && height[m.column()[k]] > height[highest]) highest = m.column()[k];
      }
      next[i] = m.global_column(highest);
    }
    for (bool moved = true; moved;) {
      const Array<Gid> before = next.copy();
      look_up(m.row_layout(), before.data(), next);
      moved = m.comm().any(!std::equal(next.begin(), next.end(), before.begin()));
    }
    look_up(m.row_layout(), summit.data(), next);
    return next;
  }

  const Factory& factory_;
  const CoarseBlocks& blocks_;
  Array<char> member_;
  Array<Index> rows_;
  Colouring colouring_;
  Topology no_topology_;
  Matrix coupled_;  // all of m
  Matrix own_;      // its rows and columns of this class, and a diagonal elsewhere
  std::unique_ptr<Preconditioner> cycle_;
  mutable Array<double> x_, r_, step_;
};

}  // namespace

std::unique_ptr<ClassSolver> make_piecewise_solver(const Layout& layout, const Array<Gid>& piece) {
  return std::make_unique<Piecewise>(layout, piece);
}

std::unique_ptr<ClassSolver> make_coupled_solver(const Problem& problem, const CoarseBlocks& blocks,
                                                 const Array<Gid>& piece) {
  return std::make_unique<Coupled>(problem, blocks, piece);
}

}  // namespace caprock
