// Line smoothing on lines that are found algebraically. A row is called tied if its two largest
// couplings with the sign of its diagonal sum to more than half of it.
//
// A flat mimetic or finite element ties the sum of two unknowns and leaves their difference nearly
// free. Errors that alternate along a line of such rows have little energy, yet no coarse level
// holds them. This is line relaxation (Trottenberg, Oosterlee and Schueller, Multigrid, 5.1) on
// lines found in the matrix:
//   x_T += A_TT^-1 (b - A x)_T,
// where the tied rows T are chosen so that A_TT is a forest, which factorises without fill.
#include "smoothers/tied_rows.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "graph/breadth_first.hpp"

namespace caprock {
namespace {

bool is_tied(const Matrix& a, Index i) {
  const Index own = a.find(i, i);
  if (own < 0) return false;
  const double inverse = 1 / a.value()[own];
  double largest[2] = {0, 0};  // of the couplings with the diagonal's sign, relative to it
  for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
    if (k != own) largest[1] = std::max(largest[1], a.value()[k] * inverse);
    if (largest[1] > largest[0]) std::swap(largest[0], largest[1]);
  }
  return std::isfinite(inverse) && largest[0] + largest[1] > 0.5;
}

struct TiedRow {
  Index row;
  Index parent;  // an earlier place in the list, or -1
  double pivot;
  double coupling;  // to the parent
};

// Breadth first, leaving out each row that would close a loop.
Array<TiedRow> forest_of_tied_rows(const Matrix& a) {
  enum : Index { kOut = -1, kWaiting = -2 };
  Array<Index> place(a.local_columns(), kOut);
  for (Index i = 0; i < a.rows(); ++i) place[i] = is_tied(a, i) ? kWaiting : kOut;
  Array<TiedRow> forest;
  BreadthFirstSearch search(a.rows());
  const auto visit = [&](Index i) {
    if (place[i] != kWaiting) return;
    place[i] = kOut;
    TiedRow joined{i, -1, 0, 0};
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (a.column()[k] == i) joined.pivot = a.value()[k];
      if (place[a.column()[k]] < 0 || a.value()[k] == 0) continue;
      if (joined.parent >= 0) return;
      joined.parent = place[a.column()[k]];
      joined.coupling = a.value()[k];
    }
    place[i] = static_cast<Index>(forest.size());
    forest.push_back(joined);
    search.reach(i);
  };
  for (Index seed = 0; seed < a.rows(); ++seed) {
    visit(seed);
    search.run([&](Index i) {
      const double pivot = forest[place[i]].pivot;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        if (a.value()[k] / pivot > 0) visit(a.column()[k]);
      }
    });
  }
  // Ranks relax at the same time, which is stable if their mutual couplings go onto the diagonal.
  fill_ghosts(a, place);
  for (TiedRow& tied : forest) {
    for (Index k = a.start()[tied.row]; k < a.start()[tied.row + 1]; ++k) {
      const Index j = a.column()[k];
      if (j >= a.rows() && place[j] >= 0) tied.pivot += std::copysign(a.value()[k], tied.pivot);
    }
  }
  return forest;
}

template <class Real>
class TiedRows final : public Smoother<Real> {
 public:
  TiedRows(std::unique_ptr<Smoother<Real>> inner, const Matrix& a, double scale)
      : inner_(std::move(inner)), forest_(forest_of_tied_rows(a)), step_(forest_.size()) {
    // Below this share of the diagonal, a pivot would amplify the residual's rounding.
    constexpr double kLeastPivot = 1e-5;
    step_.fill(0);  // for now, what the children take from each pivot
    for (Size n = forest_.size(); n-- > 0;) {
      TiedRow& tied = forest_[n];
      const double share = 1 - step_[n] / tied.pivot;
      const double pivot = tied.pivot * (share > 0 ? std::max(share, kLeastPivot) : 1);
      if (tied.parent >= 0) step_[tied.parent] += tied.coupling / pivot * tied.coupling;
      tied.coupling /= pivot;
      tied.pivot = pivot * scale;
    }
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    inner_->presmooth(b, x, r);
    relax(r, x);
    inner_->residual(b, x, r);
  }
  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    inner_->residual(b, x, scratch);
    relax(scratch, x);
    inner_->postsmooth(b, x, scratch);
  }
  void residual(const Real* b, const Real* x, Real* r) const override { inner_->residual(b, x, r); }

  Work work() const override {
    const Work inner = inner_->work();
    return {2 * inner.setup, 0, 0,
            2 * inner.apply + cost::kTiedRowsApplyPerRow * static_cast<double>(forest_.size())};
  }

 private:
  void relax(const Real* r, Real* x) const {
    for (Size n = 0; n < forest_.size(); ++n) step_[n] = r[forest_[n].row];
    for (Size n = forest_.size(); n-- > 0;) {
      if (forest_[n].parent >= 0) step_[forest_[n].parent] -= forest_[n].coupling * step_[n];
    }
    for (Size n = 0; n < forest_.size(); ++n) {
      const TiedRow& tied = forest_[n];
      step_[n] =
          step_[n] / tied.pivot - (tied.parent >= 0 ? tied.coupling * step_[tied.parent] : 0);
      x[tied.row] += static_cast<Real>(step_[n]);
    }
  }

  std::unique_ptr<Smoother<Real>> inner_;
  Array<TiedRow> forest_;  // as L D L^T: `coupling` is L's, and `pivot` is D's
  mutable Array<double> step_;
};

}  // namespace

bool has_tied_rows(const Matrix& a) {
  constexpr Gid kStride = 61;  // a sample is enough
  constexpr double kLeastShare = 0.02;
  double excess = 0;
  for (Gid i = 0; i < a.rows(); i += kStride) {
    excess += (is_tied(a, static_cast<Index>(i)) ? 1 : 0) - kLeastShare;
  }
  return a.comm().sum(excess) > 0;
}

template <class Real>
std::unique_ptr<Smoother<Real>> with_tied_rows(std::unique_ptr<Smoother<Real>> inner,
                                               const Matrix& a, double scale) {
  return std::make_unique<TiedRows<Real>>(std::move(inner), a, scale);
}

template std::unique_ptr<Smoother<float>> with_tied_rows(std::unique_ptr<Smoother<float>>,
                                                         const Matrix&, double);
template std::unique_ptr<Smoother<double>> with_tied_rows(std::unique_ptr<Smoother<double>>,
                                                          const Matrix&, double);

}  // namespace caprock
