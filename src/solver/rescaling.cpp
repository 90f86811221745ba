// W A and A W^-1 are symmetric if w_j = w_i a_ij / a_ji. That is followed along a spanning tree:
// breadth first within each rank, and then from rank to rank, each piece following the neighbour
// that is joined to the lowest row.
#include "solver/rescaling.hpp"

#include <cmath>
#include <optional>

#include "base/cost_model.hpp"
#include "graph/breadth_first.hpp"
#include "linalg/mirror.hpp"
#include "linalg/vector_ops.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

// a_ij / a_ji for each entry, or 0 where the coupling does not run both ways.
Array<double> mirror_ratios(const Matrix& a) {
  const MirroredMatrix both = with_mirror_entries(a);
  Array<double> ratio(a.entries());
  for (Index i = 0; i < a.rows(); ++i) {
    const double* image = both.backward.data() + both.forward.start()[i];
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const double quotient = a.value()[k] / *image++;
      ratio[k] = a.column()[k] != i && std::isfinite(quotient) ? quotient : 0;
    }
  }
  return ratio;
}

// A weight relative to that of the row `root`.
struct RootedWeight {
  Gid root;
  double weight;
};

Array<double> weights_along_tree(const Matrix& a, const Array<double>& ratio) {
  Array<double> weight(a.rows());  // relative to its piece's first row
  Array<Index> piece_of(a.rows());
  Array<RootedWeight> pieces;
  BreadthFirstSearch search(a.rows());
  for (Index seed = 0; seed < a.rows(); ++seed) {
    if (!search.reach(seed)) continue;
    piece_of[seed] = static_cast<Index>(pieces.size());
    pieces.push_back({a.global_column(seed), 1});
    weight[seed] = 1;
    search.run([&](Index i) {
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const Index j = a.column()[k];
        if (ratio[k] == 0 || !search.reach(j)) continue;
        piece_of[j] = piece_of[i];
        weight[j] = weight[i] * ratio[k];
      }
    });
  }
  const auto rooted = [&](Index i) {
    return RootedWeight{pieces[piece_of[i]].root, pieces[piece_of[i]].weight * weight[i]};
  };
  Array<RootedWeight> offered(a.rows());
  for (bool changed = true; a.comm().any(changed);) {
    changed = false;
    for (const Index i : a.halo().sent_rows()) offered[i] = rooted(i);
    const Array<RootedWeight> ghosts = a.halo().fetched(offered.data());
    for (const Index i : a.pattern()->boundary_rows) {
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const Index ghost = a.column()[k] - a.rows();
        if (ghost < 0 || ratio[k] == 0 || ghosts[ghost].root >= rooted(i).root) continue;
        pieces[piece_of[i]] = {ghosts[ghost].root, ghosts[ghost].weight / ratio[k] / weight[i]};
        changed = true;
      }
    }
  }
  for (Index i = 0; i < a.rows(); ++i) weight[i] = rooted(i).weight;
  return weight;
}

// Where the matrix is not quite symmetric in any scaling, neighbours on different branches of the
// tree get weights that do not match. Gauss-Seidel sweeps on log w smooth those jumps out; a smooth
// error does multigrid no harm.
void smooth_weights(const Matrix& a, const Array<double>& ratio, Array<double>& weight) {
  constexpr int kSweeps = 10;
  Array<double> log_weight(a.local_columns());
  Array<double> offset(a.rows(), 0.0);
  for (Index i = 0; i < a.rows(); ++i) {
    log_weight[i] = std::log(std::abs(weight[i]));
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (ratio[k] != 0) offset[i] += std::abs(a.value()[k]) * std::log(std::abs(ratio[k]));
    }
  }
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    a.halo().fetch(log_weight.data(), log_weight.data() + a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      double sum = -offset[i];
      double total = 0;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const double strength = ratio[k] != 0 ? std::abs(a.value()[k]) : 0;
        sum += strength * log_weight[a.column()[k]];
        total += strength;
      }
      if (total > 0) log_weight[i] = sum / total;
    }
  }
  for (Index i = 0; i < a.rows(); ++i)
    weight[i] = std::copysign(std::exp(log_weight[i]), weight[i]);
}

// The sum over all rows of how unlike the two directions of their couplings are, from 0 to 1.
double asymmetry(const Matrix& a, const Array<double>& ratio, const Array<double>& weight) {
  const Array<double> ghosts = a.halo().fetched(weight.data());
  double sum = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    double row_sum = 0;
    double total = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      const double q = ratio[k] * weight[i] / (j < a.rows() ? weight[j] : ghosts[j - a.rows()]);
      if (ratio[k] == 0) continue;
      row_sum += std::abs(a.value()[k] * (q - 1)) / (std::abs(q) + 1);
      total += std::abs(a.value()[k]);
    }
    if (total != 0) sum += row_sum / total;
  }
  return a.comm().sum(sum);
}

std::optional<Array<double>> symmetrising_weights(const Matrix& a) {
  const Array<double> ratio = mirror_ratios(a);
  Array<double> weight = weights_along_tree(a, ratio);
  smooth_weights(a, ratio, weight);
  const double before = asymmetry(a, ratio, Array<double>(a.rows(), 1.0));
  const double after = asymmetry(a, ratio, weight);
  double ends[2] = {-HUGE_VAL, 0};
  for (const double w : weight) {
    ends[0] = std::max(ends[0], -std::abs(w));
    ends[1] = std::max(ends[1], std::abs(w));
  }
  a.comm().reduce(ends, 2, Comm::Op::max);
  // Upwinded convection gives weights that grow exponentially downstream. They are refused.
  constexpr double kWidestRange = 1e14;
  const bool unsymmetric = before > 1e-2 * static_cast<double>(a.row_layout().global_size());
  if (!unsymmetric || !(after < before / 2) || !(ends[1] < -ends[0] * kWidestRange)) return {};
  for (double& w : weight) w /= std::sqrt(-ends[0] * ends[1]);
  return weight;
}

// One factor for each of the matrix's local columns: 1 / w.
Array<double> column_factors(const Matrix& a, const Array<double>& weight) {
  Array<double> factor(a.local_columns());
  for (Index i = 0; i < a.rows(); ++i) factor[i] = 1 / weight[i];
  a.halo().fetch(factor.data(), factor.data() + a.rows());
  return factor;
}

// Multigrid wants rows that sum to nearly zero. Scaling the rows does not change that.
bool columns_were_scaled(const Matrix& a, const Array<double>& weight) {
  const Array<double> factor = column_factors(a, weight);
  const auto imbalance = [&](Index i, bool scaled) {
    double sum = 0;
    double size = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const double value = scaled ? a.value()[k] * factor[a.column()[k]] : a.value()[k];
      sum += value;
      size += std::abs(value);
    }
    return size > 0 ? std::abs(sum) / size : 0;
  };
  double gain = 0;
  for (Index i = 0; i < a.rows(); ++i) gain += imbalance(i, false) - imbalance(i, true);
  return a.comm().sum(gain) > 0;
}

class Rescaled final : public Preconditioner, public DeviceWrapper {
 public:
  Rescaled(const std::string& name, const Problem& problem)
      : a_(problem.a),
        options_(problem.options),
        scaled_(a_.copy()),
        weights_(a_.rows(), 1.0),
        r_(a_.rows()) {
    rescale(true);
    inner_ = problem.factory.make(name, {scaled_, problem.topology, problem.options,
                                         problem.factory, false, problem.transposed});
    scale_on_device();
  }

  void apply(const double* r, double* z) const override {
    const double* w = weights_.data();
    if (!columns_)
      for_each_index(a_.rows(), [r, w, to = r_.data()](Index i) { to[i] = w[i] * r[i]; });
    inner_->apply(columns_ ? r : r_.data(), z);
    if (columns_) for_each_index(a_.rows(), [z, w](Index i) { z[i] /= w[i]; });
  }
  void refresh(Refresh depth) override {
    rescale(depth == Refresh::all);
    inner_->refresh(depth);
    scale_on_device();
  }
  bool symmetric() const override { return false; }
  Work work() const override {
    const Work inner = inner_->work();
    const double entries = a_.entries();
    return {inner.setup + cost::kRescalingSearchPerEntry * entries,
            inner.refresh_all + cost::kRescalingSearchPerEntry * entries,
            inner.refresh_finest + cost::kRescalingCopyPerEntry * entries,
            inner.apply + cost::kVectorUpdate * a_.rows()};
  }
  void describe(Report& report) const override {
    const std::string& side = report.texts["rescaled"] = columns_ ? "columns" : "rows";
    report.lines.push_back(text("the ", side, " are rescaled to make the matrix symmetric"));
    inner_->describe(report);
  }
  const Matrix* matrix(const std::string& name) const override { return inner_->matrix(name); }

 private:
  void scale_on_device() {
    const auto rows = [&](const double* r, double* to) {
      for (Index i = 0; i < a_.rows(); ++i) to[i] = columns_ ? r[i] : r[i] * weights_[i];
    };
    const auto columns = [&](const double* z, double* to) {
      for (Index i = 0; i < a_.rows(); ++i) to[i] = columns_ ? z[i] / weights_[i] : z[i];
    };
    wrap_on_device(options_, *inner_, a_.row_layout(), a_.row_layout(), rows, columns);
  }

  void rescale(bool new_weights) {
    if (auto found = new_weights ? symmetrising_weights(a_) : std::nullopt) {
      weights_ = std::move(*found);
      columns_ = columns_were_scaled(a_, weights_);
    }
    const Array<double> factor = columns_ ? column_factors(a_, weights_) : Array<double>();
    for_each_index(a_.rows(), [&](Index i) {
      for (Index k = a_.start()[i]; k < a_.start()[i + 1]; ++k) {
        scaled_.value()[k] = (columns_ ? factor[a_.column()[k]] : weights_[i]) * a_.value()[k];
      }
    });
  }

  const Matrix& a_;
  Options options_;
  Matrix scaled_;
  Array<double> weights_;
  bool columns_ = false;
  mutable Array<double> r_;
  std::unique_ptr<Preconditioner> inner_;
};

}  // namespace

bool needs_rescaling(const Matrix& a) { return symmetrising_weights(a).has_value(); }

std::unique_ptr<Preconditioner> make_rescaled(const std::string& name, const Problem& problem) {
  return std::make_unique<Rescaled>(name, problem);
}

}  // namespace caprock
