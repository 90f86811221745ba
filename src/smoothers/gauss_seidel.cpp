// Hybrid Gauss-Seidel. With A = D + L + U + O, where O holds the couplings between threads or
// ranks, a forward sweep solves with D + L and a backward sweep with D + U. Where O is large, D is
// raised as in the l1 smoothers of Baker, Falgout, Kolev and Yang (2011), and O takes the excess.
#include "smoothers/gauss_seidel.hpp"

#include <cmath>

namespace caprock {
namespace {

template <class Real>
class GaussSeidel final : public Smoother<Real> {
 public:
  GaussSeidel(const Matrix& a, double scale)
      : pattern_(a.pattern()),
        rows_(a.rows()),
        parts_(part_count(rows_)),
        diagonal_(rows_),
        inverse_(rows_),
        ghosts_(a.halo().size()) {
    for_each_part(part_total(), [&](int p) { split(a, scale, p); });
  }

  void presmooth(const Real* b, Real* x, Real* r) const override {
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      for (Index i = part.range.begin; i < part.range.end; ++i) {
        x[i] = b[i] * inverse_[i] - row_sum(part.lower, i - part.range.begin, x);
      }
    });
    pattern_->halo.start(x, ghosts_.data());
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      for (Index i = part.range.begin; i < part.range.end; ++i) {
        r[i] = -diagonal_[i] * row_sum(part.upper, i - part.range.begin, x);
      }
    });
    pattern_->halo.finish();
    for_each_part(part_total(), [&](int p) { subtract_outside(parts_[p], x, r); });
  }

  void postsmooth(const Real* b, Real* x, Real* scratch) const override {
    pattern_->halo.fetch(x, ghosts_.data());
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      std::copy(b + part.range.begin, b + part.range.end, scratch + part.range.begin);
      subtract_outside(part, x, scratch);
    });
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      for (Index i = part.range.end; i-- > part.range.begin;) {
        const Index n = i - part.range.begin;
        x[i] = scratch[i] * inverse_[i] - row_sum(part.lower, n, x) - row_sum(part.upper, n, x);
      }
    });
  }

  void residual(const Real* b, const Real* x, Real* r) const override {
    pattern_->halo.fetch(x, ghosts_.data());
    for_each_part(part_total(), [&](int p) {
      const Part& part = parts_[p];
      for (Index i = part.range.begin; i < part.range.end; ++i) {
        const Index n = i - part.range.begin;
        r[i] = b[i] - diagonal_[i] * (x[i] + row_sum(part.lower, n, x) + row_sum(part.upper, n, x));
      }
      subtract_outside(part, x, r);
    });
  }

  Work work() const override {
    const double entries = pattern_->start.back();
    return {40 * entries, 0, 0, 2 * entries * (4 + sizeof(Real)) + 14.0 * rows_ * sizeof(Real)};
  }

 private:
  using Rows = CompressedRows<Index, Real>;
  struct Part {
    Range range;
    Rows lower, upper, outside;
    Array<Index> outside_rows;
  };

  int part_total() const { return static_cast<int>(parts_.size()); }

  static Real row_sum(const Rows& rows, Index n, const Real* x) {
    Real sum = 0;
    for (Index k = rows.start[n]; k < rows.start[n + 1]; ++k)
      sum += rows.value[k] * x[rows.column[k]];
    return sum;
  }

  void subtract_outside(const Part& part, const Real* x, Real* r) const {
    for (Index n = 0; n < part.outside.rows(); ++n) {
      for (Index k = part.outside.start[n]; k < part.outside.start[n + 1]; ++k) {
        const Index j = part.outside.column[k];
        r[part.outside_rows[n]] -= part.outside.value[k] * (j < rows_ ? x[j] : ghosts_[j - rows_]);
      }
    }
  }

  void split(const Matrix& a, double scale, int p) {
    Part& part = parts_[p];
    part.range = part_range(rows_, part_total(), p);
    for (Index i = part.range.begin; i < part.range.end; ++i) {
      double d = 0, outside = 0;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        if (a.column()[k] == i) d = a.value()[k];
        if (!part.range.contains(a.column()[k])) outside += std::abs(a.value()[k]);
      }
      const double raised = std::copysign(std::max(std::abs(d), std::abs(d) / 2 + outside), d);
      const double inverse = raised != 0 ? 1 / raised : 0;
      diagonal_[i] = raised * scale;
      inverse_[i] = inverse / scale;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const Index j = a.column()[k];
        if (!part.range.contains(j)) {
          part.outside.add(j, a.value()[k] * scale);
        } else if (j != i) {
          (j < i ? part.lower : part.upper).add(j, a.value()[k] * inverse);
        }
      }
      if (raised != d) part.outside.add(i, (d - raised) * scale);
      part.lower.end_row();
      part.upper.end_row();
      if (outside > 0 || Size(part.outside.entries()) < part.outside.column.size()) {
        part.outside.end_row();
        part.outside_rows.push_back(i);
      }
    }
  }

  std::shared_ptr<const Pattern> pattern_;
  Index rows_;
  std::vector<Part> parts_;
  Array<Real> diagonal_, inverse_;
  mutable Array<Real> ghosts_;
};

}  // namespace

template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel(const Matrix& a, double scale,
                                                  bool /*symmetric*/) {
  return std::make_unique<GaussSeidel<Real>>(a, scale);
}

template std::unique_ptr<Smoother<float>> make_gauss_seidel(const Matrix&, double, bool);
template std::unique_ptr<Smoother<double>> make_gauss_seidel(const Matrix&, double, bool);

}  // namespace caprock
