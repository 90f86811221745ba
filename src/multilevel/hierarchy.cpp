// One cycle on level l, from x = 0 (Trottenberg, Oosterlee and Schueller, Multigrid, 2.4 and 2.6):
//   x = S b;   x += P B R (b - A x);   x += S^T (b - A x),
// where B is one cycle on level l + 1 (V), or two (W). Full multigrid starts a V-cycle from the
// prolonged full multigrid solution of level l + 1.
#include "multilevel/hierarchy.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"
#include "multilevel/direct.hpp"

namespace caprock {
namespace {

template <class Real>
class Hierarchy final : public Preconditioner {
 public:
  Hierarchy(const Problem& problem, double scale, std::unique_ptr<Levels<Real>> levels)
      : problem_(problem),
        scale_(scale),
        levels_(std::move(levels)),
        last_(levels_->count()),
        w_cycle_(problem.options.is("cycle", "w")),
        full_(problem.options.is("cycle", "full")),
        vectors_(last_ + 1) {
    factorise_coarsest();
    for (int l = 0; l <= last_ && last_ > 0; ++l) {
      const Size size = l < last_ ? level(l).size() : coarsest_b_.size();
      Vectors& v = vectors_[l];
      v.b = Array<Real>(size, 0);
      v.x = Array<Real>(size, 0);
      v.scratch = Array<Real>(size, 0);
      if (full_ || visits(l) > 1) {
        v.r = Array<Real>(size, 0);
        v.correction = Array<Real>(size, 0);
      }
    }
  }

  void apply(const double* r, double* z) const override {
    if (last_ == 0) return direct_->apply(r, z);
    Vectors& v = vectors_[0];
    levels_->load(r, v.b.data());
    full_ ? full_multigrid(0) : cycle(0, v.b.data(), v.x.data());
    levels_->store(v.x.data(), scale_, z);
  }

  void refresh(Refresh depth) override {
    const CycleScaling now = choose_scaling(problem_);
    if (std::is_same_v<Real, float> && !now.single) {
      fail(CAPROCK_ERROR_SETUP, "the matrix's range has outgrown single precision");
    }
    // The coarse levels keep their scale, unless the values have left it far behind.
    constexpr int kLargestShift = 4;
    if (now.scale / scale_ < 0 || std::abs(std::ilogb(now.scale / scale_)) > kLargestShift) {
      depth = Refresh::all;
    }
    if (depth == Refresh::all) scale_ = now.scale;
    levels_->refresh(depth, scale_);
    if (depth == Refresh::all || last_ == 0) factorise_coarsest();
  }

  bool symmetric() const override { return !full_ && levels_->symmetric(); }

  Work work() const override {
    Work total = direct_->work();
    if (last_ > 0) total.refresh_finest = level(0).work().refresh_finest;
    double times = 1;
    for (int l = 0; l < last_; ++l) {
      times *= visits(l);
      const Work own = level(l).work();
      total.setup += own.setup;
      total.refresh_all += own.refresh_all;
      total.apply += own.apply * (full_ ? l + 1.5 : times);
    }
    return total;
  }

  void describe(Report& report) const override {
    const Matrix& coarsest = levels_->coarsest();
    std::vector<LevelSize> sizes(last_ + 1, {1.0 * coarsest.rows(), 1.0 * coarsest.entries()});
    for (int l = 0; l < last_; ++l) sizes[l] = {level(l).rows(), level(l).entries()};
    describe_levels(coarsest.comm(), sizes, report);
    report.texts["precision"] = std::is_same_v<Real, float> ? "single" : "double";
    levels_->describe(report);
  }

  const Matrix* matrix(const std::string& name) const override { return levels_->matrix(name); }

 private:
  struct Vectors {
    Array<Real> b, x, scratch, r, correction;
  };

  const Level<Real>& level(int l) const { return (*levels_)[l]; }

  // For each visit to the level above.
  int visits(int l) const {
    if (l == 0 || l == last_) return 1;
    return std::max(w_cycle_ ? 2 : 1, l == 1 ? levels_->coarse_cycles() : 1);
  }

  void factorise_coarsest() {
    const Matrix& coarsest = levels_->coarsest();
    direct_ = make_direct(coarsest);
    coarsest_b_.resize(coarsest.unknowns());
    coarsest_x_.resize(coarsest.unknowns());
  }

  void cycle(int l, const Real* b, Real* x) const {
    if (l == last_) {
      for (Size i = 0; i < coarsest_b_.size(); ++i) coarsest_b_[i] = b[i] / scale_;
      direct_->apply(coarsest_b_.data(), coarsest_x_.data());
      return copy(static_cast<Index>(coarsest_x_.size()), coarsest_x_.data(), x);
    }
    Vectors& coarse = vectors_[l + 1];
    level(l).descend(b, x, vectors_[l].scratch.data(), coarse.b.data());
    cycle(l + 1, coarse.b.data(), coarse.x.data());
    for (int visit = 1; visit < visits(l + 1); ++visit) improve(l + 1);
    level(l).ascend(b, x, vectors_[l].scratch.data(), coarse.x.data());
  }

  // One more cycle on the level's own b and x.
  void improve(int l) const {
    Vectors& v = vectors_[l];
    level(l).residual(v.b.data(), v.x.data(), v.r.data());
    cycle(l, v.r.data(), v.correction.data());
    for_each_index(level(l).size(),
                   [x = v.x.data(), e = v.correction.data()](Index i) { x[i] += e[i]; });
  }

  void full_multigrid(int l) const {
    Vectors& v = vectors_[l];
    if (l == last_) return cycle(l, v.b.data(), v.x.data());
    level(l).restrict_to(v.b.data(), vectors_[l + 1].b.data());
    full_multigrid(l + 1);
    fill(level(l).size(), Real{0}, v.x.data());
    level(l).add_prolonged(vectors_[l + 1].x.data(), v.x.data());
    improve(l);
  }

  Problem problem_;
  double scale_;
  std::unique_ptr<Levels<Real>> levels_;
  int last_;
  bool w_cycle_;
  bool full_;
  std::unique_ptr<Preconditioner> direct_;
  mutable std::vector<Vectors> vectors_;
  mutable Array<double> coarsest_b_, coarsest_x_;
};

}  // namespace

void describe_levels(const Comm& comm, const std::vector<LevelSize>& sizes, Report& report) {
  std::vector<double> counts;
  for (const auto& [rows, entries] : sizes) {
    counts.insert(counts.end(), {rows, entries, rows > 0 ? 1.0 : 0.0});
  }
  comm.reduce(counts.data(), static_cast<int>(counts.size()), Comm::Op::sum);
  std::vector<double>& level_rows = report.lists["level_rows"] = {};
  std::vector<double>& level_ranks = report.lists["level_ranks"] = {};
  double entries = 0;
  for (Size l = 0; l < sizes.size(); ++l) {
    const double* count = &counts[3 * l];
    level_rows.push_back(count[0]);
    level_ranks.push_back(count[2]);
    entries += count[1];
    report.lines.push_back(text("level ", l, ": ", Gid(count[0]), " rows, ", Gid(count[1]),
                                " entries, on ", Gid(count[2]), " of the ranks"));
  }
  report.numbers["levels"] = static_cast<double>(sizes.size());
  report.numbers["operator_complexity"] = entries / std::max(counts[1], 1.0);
}

CycleScaling choose_scaling(const Problem& problem) {
  const Matrix& a = problem.a;
  struct Extremes {
    double smallest, largest, signs;
  };
  const Extremes own = parallel_reduce(
      a.rows(),
      [&](Range range) {
        Extremes found{HUGE_VAL, 0, 0};
        for (Index i = range.begin, place = 0; i < range.end; ++i) {
          Index k = a.start()[i] + place;  // where the last row had it
          if (k >= a.start()[i + 1] || a.column()[k] != i) {
            k = a.find(i, i);
            place = std::max(k - a.start()[i], 0);
          }
          const double d = k < 0 ? 0 : a.value()[k];
          if (d == 0) continue;
          found = {std::min(found.smallest, std::abs(d)), std::max(found.largest, std::abs(d)),
                   found.signs + std::copysign(1.0, d)};
        }
        return found;
      },
      [](Extremes x, Extremes y) {
        return Extremes{std::min(x.smallest, y.smallest), std::max(x.largest, y.largest),
                        x.signs + y.signs};
      });
  double ends[2] = {-own.smallest, own.largest};
  a.comm().reduce(ends, 2, Comm::Op::max);
  const double sign = a.comm().sum(own.signs) < 0 ? -1 : 1;
  const int low = ends[1] > 0 ? std::ilogb(-ends[0]) : 0;
  const int high = ends[1] > 0 ? std::ilogb(ends[1]) : 0;
  // A float spans 2^-126 to 2^127. The residual takes about 2^54 of that on the small side.
  constexpr int kWidestSingleRange = 110;
  const std::string precision = problem.options.word("precision");
  return {std::ldexp(sign, -(low + high) / 2),
          precision == "single" || (precision == "auto" && high - low <= kWidestSingleRange)};
}

template <class Real>
void Levels<Real>::load(const double* r, Real* b) const {
  copy((*this)[0].size(), r, b);
}

template <class Real>
void Levels<Real>::store(const Real* x, double scale, double* z) const {
  for_each_index((*this)[0].size(), [=](Index i) { z[i] = scale * x[i]; });
}

template <class Real>
std::unique_ptr<Preconditioner> make_hierarchy(const Problem& problem, double scale,
                                               std::unique_ptr<Levels<Real>> levels) {
  return std::make_unique<Hierarchy<Real>>(problem, scale, std::move(levels));
}

template class Levels<float>;
template class Levels<double>;
template std::unique_ptr<Preconditioner> make_hierarchy(const Problem&, double,
                                                        std::unique_ptr<Levels<float>>);
template std::unique_ptr<Preconditioner> make_hierarchy(const Problem&, double,
                                                        std::unique_ptr<Levels<double>>);

}  // namespace caprock
