// Restricted additive Schwarz (Cai and Sarkis 1999; Liu et al., 7.2.1):
//   z = sum over ranks of  R0^T M^-1 R r,
// where R picks a rank's rows and their overlap, M is an incomplete factorisation of R A R^T, and
// R0 keeps the rank's own rows only. `ilu` is the same without overlap, which keeps symmetry.
//
// `ash`, their variant with harmonic extension, is  z = sum of R^T M^-1 R0 r.  Where a cut passes
// through strong couplings, the pieces of `ras` do not fit, and their jump leaves a residual far
// above r. The pieces of `ash` overlap and add up, and in a conservation law what each leaves is
// only the flow out of its subdomain, which is no more than went in. On a transposed matrix the
// two change roles, so there `ash` is `ras`, its own transpose.
#include "smoothers/schwarz.hpp"

#include "base/cost_model.hpp"
#include "graph/ordering.hpp"
#include "smoothers/ilu_factors.hpp"

namespace caprock {
namespace {

IluPattern choose_pattern(const Problem& problem, const Subdomain& rows) {
  const Options& options = problem.options;
  Array<Index> order = ilu_order(problem, rows);
  if (options.is("ilu_type", "level")) {
    return level_pattern(rows, std::move(order), static_cast<int>(options.integer("ilu_level")));
  }
  return threshold_pattern(rows, std::move(order), options.real("ilut_drop"),
                           static_cast<Index>(options.integer("ilut_fill")));
}

class Schwarz final : public Preconditioner {
 public:
  Schwarz(const Problem& problem, int overlap, bool harmonic)
      : a_(problem.a),
        harmonic_(harmonic),
        symmetric_matrix_(problem.symmetric),
        by_threshold_(problem.options.is("ilu_type", "threshold")),
        may_use_double_(problem.options.is("precision", "auto")),
        rows_(problem.a, overlap),
        pattern_(choose_pattern(problem, rows_)),
        fetched_(Size(rows_.size() - rows_.owned()) * a_.block_size()) {
    if (rows_.halo() != nullptr) {
      place_ = pattern_.order.row.copy();
      for (Index& place : place_) place = rows_.fetched_place(place);
    }
    if (!problem.options.is("precision", "double")) single_.emplace(pattern_, a_.block_size());
    factorise();
  }

  void refresh(Refresh /*depth*/) override {
    rows_.refresh();
    factorise();
  }

  void apply(const double* r, double* z) const override {
    const Halo* halo = rows_.halo();
    if (harmonic_) {
      fetched_.fill(0);
    } else if (halo != nullptr) {
      halo->fetch(r, fetched_.data(), a_.block_size());
    }
    if (single_) solve(*single_, r, z);
    if (double_) solve(*double_, r, z);
    if (harmonic_ && halo != nullptr) halo->add_back(fetched_.data(), z, a_.block_size());
  }

  bool symmetric() const override { return rows_.halo() == nullptr && !by_threshold_; }

  Work work() const override {
    const double entries = pattern_.entries();
    const double area = a_.block_size() * a_.block_size();
    const double factors =
        entries * (cost::kIndex + (single_ ? cost::kFloat : cost::kDouble) * area);
    // Each entry of L, half of all, subtracts one row of U.
    const double updates = entries * entries / std::max(4.0 * rows_.size(), 1.0);
    const double values = rows_.entries() * (cost::kIndex + cost::kDouble * area) + factors +
                          updates * (cost::kIluPerUpdate +
                                     (pattern_.has_fill ? cost::kIluPerUpdatedValue * area : 0));
    const double search = by_threshold_       ? cost::kIlutSearchInFactorisations * values
                          : pattern_.has_fill ? cost::kIluFillSearchPerUpdate * updates
                                              : 0;
    return {values + search + cost::kIluPatternPerEntry * entries, values, values,
            factors + cost::kVectorUpdate * rows_.size() * a_.block_size()};
  }

  void describe(Report& report) const override {
    double counts[3] = {pattern_.entries(), static_cast<double>(a_.entries()), single_ ? 0.0 : 1.0};
    a_.comm().reduce(counts, 3, Comm::Op::sum);
    const double fill = report.numbers["ilu_fill"] = counts[0] / std::max(counts[1], 1.0);
    const std::string& precision = report.texts["precision"] = counts[2] > 0 ? "double" : "single";
    report.lines.push_back(
        text("ILU: ", fill, " times the matrix's entries, in ", precision, " precision"));
  }

 private:
  // The factors stay in single precision while no pivot cancels, and one power of two can scale
  // D^-1 so that its product with any residual fits a float. Each rank decides for itself.
  void factorise() {
    constexpr double kSmallest = 0x1p-40;
    constexpr double kLargest = 0x1p70;
    if (single_) {
      PivotStatistics found = single_->factorise(rows_, scale_, symmetric_matrix_);
      const auto fits = [&] {
        return found.smallest * scale_ >= kSmallest && found.largest * scale_ <= kLargest;
      };
      if (!fits() && std::isnormal(found.smallest) && std::isnormal(found.largest)) {
        scale_ = std::ldexp(1.0, 15 - (std::ilogb(found.smallest) + std::ilogb(found.largest)) / 2);
        if (fits() || !may_use_double_)
          found = single_->factorise(rows_, scale_, symmetric_matrix_);
      }
      if (!may_use_double_ || (fits() && !found.inexact)) return;
      single_.reset();
    }
    scale_ = 1;
    if (!double_) double_.emplace(pattern_, a_.block_size());
    double_->factorise(rows_, scale_, symmetric_matrix_);
  }

  template <class Real>
  void solve(const IluFactors<Real>& factors, const double* r, double* z) const {
    const Index* place = place_.empty() ? pattern_.order.row.data() : place_.data();
    double* fetched = fetched_.data();
    const Size owned = rows_.owned();
    const double unscale = 1 / scale_;
    with_block_size(a_.block_size(), [&](auto b) {
      factors.solve(
          b,
          [=](Size s) {
            const Size i = place[s];
            return i < owned ? r + i * b : fetched + (i - owned) * b;
          },
          [=](Size s, const Real* x, auto count) {
            const Size i = place[s];
            double* to = i < owned ? z + i * b : fetched + (i - owned) * b;
            for (int c = 0; c < count; ++c) to[c] = unscale * x[c];
          });
    });
  }

  const Matrix& a_;
  bool harmonic_;
  bool symmetric_matrix_;
  bool by_threshold_;
  bool may_use_double_;
  Subdomain rows_;
  IluPattern pattern_;
  Array<Index> place_;  // with overlap: of each step in the owned and fetched values
  mutable Array<double> fetched_;
  double scale_ = 1;
  std::optional<IluFactors<float>> single_;
  std::optional<IluFactors<double>> double_;
};

int overlap_of(const Problem& problem) {
  return static_cast<int>(problem.options.integer("ras_overlap"));
}

}  // namespace

Array<Index> ilu_order(const Problem& problem, const Subdomain& rows) {
  if (problem.options.is("ilu_ordering", "natural")) return rows.natural_order();
  if (problem.options.is("ilu_ordering", "rcm")) {
    return reverse_cuthill_mckee(rows.size(), [&](Index i) {
      return Neighbours{rows[i].column, rows[i].length};
    });
  }
  const Field<double>* potential = problem.topology.find_reals("potential");
  if (potential == nullptr || potential->width != 1) {
    fail(CAPROCK_ERROR_TOPOLOGY,
         "ilu_ordering=potential needs one value for each row: give \"potential\" to "
         "caprock_set_row_values");
  }
  return by_falling_potential(rows, potential->values.data());
}

std::unique_ptr<Preconditioner> make_schwarz(const Problem& problem) {
  return std::make_unique<Schwarz>(problem, overlap_of(problem), false);
}

std::unique_ptr<Preconditioner> make_harmonic_schwarz(const Problem& problem) {
  return std::make_unique<Schwarz>(problem, overlap_of(problem), !problem.transposed);
}

std::unique_ptr<Preconditioner> make_ilu(const Problem& problem) {
  return std::make_unique<Schwarz>(problem, 0, false);
}

}  // namespace caprock
