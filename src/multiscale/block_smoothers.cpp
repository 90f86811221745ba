// The Dirichlet Schwarz smoothers of Moyner (2012), 3.7.2. With A = L + D + U by coarse blocks,
//   additive:  x += D^-1 (b - A x),      multiplicative:  x += (D + L)^-1 (b - A x).
// The blocks are ordered by colour, so that all of one colour are solved at once, on any ranks.
// After the pass the order is reversed, which keeps the cycle symmetric.
#include "multiscale/block_smoothers.hpp"

#include "base/cost_model.hpp"
#include "linalg/vector_ops.hpp"
#include "multiscale/colouring.hpp"
#include "multiscale/local_problems.hpp"

namespace caprock {
namespace {

// In double precision, on the unscaled matrix.
class BlockSteps {
 public:
  explicit BlockSteps(const BlockSmoothing& settings)
      : b(settings.a.rows()),
        x(settings.a.local_columns()),
        r(settings.a.rows()),
        a_(settings.a),
        steps_(settings.steps),
        correction_(settings.correction),
        change_(correction_ != nullptr ? a_.rows() : 0) {
    if (settings.kind == Schwarz::none) return;
    const Colouring colouring = settings.kind == Schwarz::multiplicative
                                    ? colour_blocks(a_, settings.blocks, 1)
                                    : Colouring{Array<Index>(a_.rows(), 0), 1};
    const Array<Gid> root = settings.blocks.best_rows([](Index) { return 0.0; });
    Array<Gid> problem(a_.rows());
    for (Index colour = 0; colour < colouring.colours; ++colour) {
      for (Index i = 0; i < a_.rows(); ++i)
        problem[i] = colouring.of_row[i] == colour ? root[i] : -1;
      colours_.emplace_back(a_.row_layout(), problem).factorise(a_);
    }
  }

  void before() const {
    for (int step = 0; step < steps_; ++step) {
      for (const LocalProblems& blocks : colours_) solve(blocks);
    }
    update_residual();
    if (correction_ == nullptr) return;
    correction_->apply(r.data(), change_.data());
    axpby(a_.rows(), 1, x.data(), 1, change_.data(), x.data());
    update_residual();
  }

  void after() const {
    for (int step = 0; step < steps_; ++step) {
      for (auto blocks = colours_.rbegin(); blocks != colours_.rend(); ++blocks) solve(*blocks);
    }
  }

  void update_residual() const {
    a_.apply(x.data(), r.data());
    axpby(a_.rows(), 1, b.data(), -1, r.data(), r.data());
  }

  Work work() const {
    double factors = 0;
    for (const LocalProblems& blocks : colours_) factors += blocks.factor_entries();
    const double product = cost::kCsrEntry * a_.entries();
    const double schwarz = colours_.empty() ? 0 : 2 * steps_ * (product + cost::kDouble * factors);
    const double setup = cost::kBlockSmootherSetupPerEntry * a_.entries() +
                         cost::kBlockSmootherSetupPerFactorEntry * factors;
    return {colours_.empty() ? 0 : setup, 0, 0,
            schwarz + product * (correction_ != nullptr ? 1 + cost::kCorrectionInProducts : 1)};
  }

  mutable Array<double> b, x, r;

 private:
  void solve(const LocalProblems& blocks) const {
    fill_ghosts(a_, x);
    const Array<Index>& rows = blocks.rows();
    parallel_for(static_cast<Index>(rows.size()), [&](Range range) {
      for (Index n = range.begin; n < range.end; ++n) {
        const Index i = rows[n];
        double sum = b[i];
        for (Index k = a_.start()[i]; k < a_.start()[i + 1]; ++k) {
          sum -= a_.value()[k] * x[a_.column()[k]];
        }
        r[i] = sum;
      }
    });
    blocks.solve(r.data(), r.data());
    for (const Index i : rows) x[i] += r[i];
  }

  const Matrix& a_;
  int steps_;
  const Operator* correction_;
  std::vector<LocalProblems> colours_;
  mutable Array<double> change_;
};

template <class Real>
class BlockSmoother final : public Smoother<Real> {
 public:
  BlockSmoother(const BlockSmoothing& settings, std::unique_ptr<Smoother<Real>> plain)
      : steps_(settings),
        rows_(settings.a.rows()),
        scale_(settings.scale),
        schwarz_(settings.kind != Schwarz::none),
        plain_(std::move(plain)) {}

  void presmooth(const Real* b, Real* x, Real* r) const override {
    plain_ ? plain_->presmooth(b, x, r) : fill(rows_, Real{0}, x);
    load(b, x);
    steps_.before();
    store(x);
    copy(rows_, steps_.r.data(), r);
  }

  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    if (schwarz_) {
      load(b, x);
      steps_.after();
      store(x);
    }
    if (plain_) plain_->postsmooth(b, x, scratch);
  }

  void residual(const Real* b, const Real* x, Real* r) const override {
    load(b, x);
    steps_.update_residual();
    copy(rows_, steps_.r.data(), r);
  }

  Work work() const override {
    const Work own = steps_.work();
    const Work inner = plain_ ? plain_->work() : Work{};
    return {own.setup + inner.setup, 0, 0, own.apply + inner.apply};
  }

 private:
  void load(const Real* b, const Real* x) const {
    copy(rows_, b, steps_.b.data());
    for (Index i = 0; i < rows_; ++i) steps_.x[i] = scale_ * x[i];
  }
  void store(Real* x) const {
    const double inverse = 1 / scale_;
    for (Index i = 0; i < rows_; ++i) x[i] = static_cast<Real>(steps_.x[i] * inverse);
  }

  BlockSteps steps_;
  Index rows_;
  double scale_;
  bool schwarz_;
  std::unique_ptr<Smoother<Real>> plain_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_block_smoother(const BlockSmoothing& settings,
                                                    std::unique_ptr<Smoother<Real>> plain) {
  return std::make_unique<BlockSmoother<Real>>(settings, std::move(plain));
}

template std::unique_ptr<Smoother<float>> make_block_smoother(const BlockSmoothing&,
                                                              std::unique_ptr<Smoother<float>>);
template std::unique_ptr<Smoother<double>> make_block_smoother(const BlockSmoothing&,
                                                               std::unique_ptr<Smoother<double>>);

}  // namespace caprock
