// Restricted smoothing (Johannessen 2016, Algorithms 2 to 5). A cell's step is
//   g_ij = (1 - omega) p_ij + omega sum_l w_il p_lj / sum_l w_il,   p_ij = g_ij / sum_m g_im,
// for the blocks j and m in whose supports it lies, so that the basis always sums to 1. The union
// boundary U holds the cells next to a support that they are not in.
//   Jacobi (2):         all cells step from the old values.
//   Red-black (3):      cells off U, no two of them neighbours, step first; then the rest.
//   Boundary last (4):  Gauss-Seidel off U, and then on U. Johannessen needs a Jacobi step there to
//                       restore the sum; here each cell restores its own.
//   Inner sweeps (5):   Jacobi steps off U before each of these.
// A row of P lies with its cell, so a sweep exchanges the halo's rows and nothing else.
#include "multiscale/restricted_smoothing.hpp"

#include <cmath>

#include "base/assert.hpp"
#include "linalg/lanes.hpp"
#include "linalg/product.hpp"

namespace caprock {
namespace {

using Order = SweepSettings::Order;

constexpr Index kSupportsOfABox = 8;  // on a grid of boxes, a cell lies in up to this many supports

// A plan that fetches the values of the rows of `p` that `rows` wants.
Halo plan_for_values(const Matrix& p, const Halo& rows, const ExtendedRows& extended) {
  const Layout entries(p.comm(), p.entries());
  const Array<Index> start = rows.fetched(p.start());
  Array<Gid> wanted;
  for (const Link& link : rows.receives()) {
    for (Index g = link.offset; g < link.offset + link.count; ++g) {
      for (Index k = 0; k < extended[p.rows() + g].length; ++k) {
        wanted.push_back(entries.starts()[link.rank] + start[g] + k);
      }
    }
  }
  return {entries, std::move(wanted)};
}

class Sweeper {
 public:
  Sweeper(const Matrix& weight, const Array<char>& pinned, const SweepSettings& settings, Matrix& p)
      : w_(weight),
        settings_(settings),
        p_(p),
        pattern_(p, weight.halo()),
        plan_(plan_for_values(p, weight.halo(), pattern_)),
        ghost_start_(1, 0),
        ghost_values_(plan_.size()),
        next_(p.value_count()),
        same_pattern_(weight.entries(), false),
        parts_(part_count(p.rows(), kGrain / 4)) {
    for (Index g = 0; g < weight.halo().size(); ++g) {
      ghost_start_.push_back(ghost_start_.back() + pattern_[p.rows() + g].length);
    }
    each_part([&](Part& part) {
      schedule_cells(pinned, part);
      if (settings.most > 1) find_same_patterns(part.rows);
    });
  }

  // Returns the largest undamped change on this rank.
  double sweep() {
    plan_.fetch(p_.value(), ghost_values_.data());
    for (int inner = 0; inner < settings_.inner_sweeps; ++inner) jacobi(&Part::off_boundary);
    each_part([&](Part& part) { part.change = step(part, part.in_place, 1, p_.value()); });
    jacobi(&Part::jacobi_rows);
    return largest_change();
  }

  // The largest undamped change that a Jacobi sweep would make on this rank.
  double defect() {
    plan_.fetch(p_.value(), ghost_values_.data());
    each_part([&](Part& part) {
      part.change = std::max(step(part, part.in_place, 1, next_.data()),
                             step(part, part.jacobi_rows, 1, next_.data()));
    });
    return largest_change();
  }

 private:
  struct Part {
    Range rows;
    Array<Index> in_place, jacobi_rows, off_boundary;
    Array<double> sums;
    double change = 0;
  };

  double largest_change() const {
    double change = 0;
    for (const Part& part : parts_) change = std::max(change, part.change);
    return change;
  }

  void each_part(FunctionRef<void(Part&)> work) {
    const auto count = static_cast<int>(parts_.size());
    for_each_part(count, [&](int n) {
      parts_[n].rows = part_range(p_.rows(), count, n);
      work(parts_[n]);
    });
  }

  bool on_boundary(Index i) const {
    const ExtendedRows::Row own = pattern_[i];
    for (Index k = w_.start()[i]; k < w_.start()[i + 1]; ++k) {
      const ExtendedRows::Row other = pattern_[w_.column()[k]];
      for (Index n = 0; n < other.length && w_.value()[k] > 0; ++n) {
        if (std::count(own.column, own.column + own.length, other.column[n]) == 0) return true;
      }
    }
    return false;
  }

  // Most neighbours lie in the same supports, so their rows add up as vectors. A whole vector is
  // read, and must lie within this thread's rows.
  void find_same_patterns(Range rows) {
    const Index* start = p_.start();
    const Index* column = p_.column();
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Index length = start[i + 1] - start[i];
      for (Index k = w_.start()[i]; k < w_.start()[i + 1]; ++k) {
        const Index j = w_.column()[k];
        bool same_pattern = j != i && rows.contains(j) && length <= kSupportsOfABox &&
                            start[j + 1] - start[j] == length &&
                            start[rows.end] - start[j] >= kSupportsOfABox;
        for (Index n = 0; same_pattern && n < length; ++n)
          same_pattern = column[start[i] + n] == column[start[j] + n];
        same_pattern_[k] = same_pattern;
      }
    }
  }

  void schedule_cells(const Array<char>& pinned, Part& part) const {
    part.sums = Array<double>(pattern_.columns(), 0.0);
    part.jacobi_rows.reserve(part.rows.size());
    const bool plain = settings_.order == Order::jacobi && settings_.inner_sweeps == 0;
    Array<Index> last;
    Array<char> black(plain ? 0 : part.rows.size(), 0);
    for (Index i = part.rows.begin; i < part.rows.end; ++i) {
      if (pinned[i] != 0 || pattern_[i].length < 2) continue;
      const bool inner = !plain && !on_boundary(i);
      if (inner && settings_.inner_sweeps > 0) part.off_boundary.push_back(i);
      // A cell that steps in place may read only its own thread's cells.
      bool first = settings_.order == Order::red_black ? inner : settings_.order != Order::jacobi;
      for (Index k = w_.start()[i]; first && k < w_.start()[i + 1]; ++k) {
        const Index j = w_.column()[k];
        first = part.rows.contains(j) && black[j - part.rows.begin] == 0;
      }
      (!first ? part.jacobi_rows : inner ? part.in_place : last).push_back(i);
      if (first && settings_.order == Order::red_black) black[i - part.rows.begin] = 1;
    }
    for (const Index i : last) part.in_place.push_back(i);
  }

  void jacobi(Array<Index> Part::*cells) {
    each_part([&](Part& part) {
      part.change = std::max(part.change, step(part, part.*cells, settings_.damping, next_.data()));
    });
    each_part([&](const Part& part) {
      const Index* start = p_.start();
      const Array<Index>& list = part.*cells;
      for (Size n = 0; n < list.size(); ++n) {
        const Index from = start[list[n]];
        while (n + 1 < list.size() && list[n + 1] == list[n] + 1) ++n;
        std::copy(next_.data() + from, next_.data() + start[list[n] + 1], p_.value() + from);
      }
    });
  }

  // Writes the new rows of `cells` to `out`, and returns their largest undamped change.
  double step(Part& part, const Array<Index>& cells, double omega, double* out) const {
    return vectorised([&] { return step_kernel(part, cells, omega, out); });
  }

  double step_kernel(Part& part, const Array<Index>& cells, double omega, double* out) const {
    const bool* same_pattern = same_pattern_.data();
    const Index owned = p_.rows();
    const Index* start = p_.start();
    const Index* column = p_.column();
    const double* value = p_.value();
    const Index* neighbour = w_.column();
    const double* weight = w_.value();
    // Only the sums of the cell's own supports are cleared and read; the others hold anything.
    double* sum = part.sums.data();
    double change = 0;
    for (const Index i : cells) {
      const Range own{start[i], start[i + 1]};
      for (Index n = own.begin; n < own.end; ++n) sum[column[n]] = 0;
      double total = 0;
      Quad<double> low{};
      Quad<double> high{};
      for (Index k = w_.start()[i], end = w_.start()[i + 1]; k < end; ++k) {
        const Index j = neighbour[k];
        const double w = weight[k];
        if (j == i) continue;
        total += w;
        if (same_pattern[k]) {
          Quad<double> theirs;
          load_lanes(value + start[j], theirs);
          low += w * theirs;
          load_lanes(value + start[j] + 4, theirs);
          high += w * theirs;
          continue;
        }
        if (j < owned) {
          for (Index n = start[j], last = start[j + 1]; n < last; ++n)
            sum[column[n]] += w * value[n];
          continue;
        }
        const ExtendedRows::Row ghost = pattern_[j];
        const double* ghost_value = ghost_values_.data() + ghost_start_[j - owned];
        for (Index n = 0; n < ghost.length; ++n) sum[ghost.column[n]] += w * ghost_value[n];
      }
      double inside = 0;
      double vector_sums[kSupportsOfABox];
      store_lanes<4>(low, vector_sums);
      store_lanes<4>(high, vector_sums + 4);
      for (Index n = 0; n < own.size(); ++n) {
        double& of_block = sum[column[own.begin + n]];
        of_block += n < kSupportsOfABox ? vector_sums[n] : 0;
        inside += of_block;
      }
      const double share = inside > 0 ? omega * inside / (total - omega * (total - inside)) : 0;
      const double factor = inside > 0 ? share / inside : 0;
      for (Index n = own.begin; n < own.end; ++n) {
        const double fresh = (1 - share) * value[n] + factor * sum[column[n]];
        change = std::max(change, std::abs(fresh - value[n]));
        out[n] = fresh;
      }
    }
    return change / omega;
  }

  const Matrix& w_;
  const SweepSettings& settings_;
  Matrix& p_;
  ExtendedRows pattern_;
  Halo plan_;
  Array<Index> ghost_start_;
  Array<double> ghost_values_;
  Array<double> next_;
  Array<bool> same_pattern_;  // for each entry of w_
  std::vector<Part> parts_;
};

}  // namespace

Gid smooth_basis(const Matrix& weight, const Array<char>& pinned, const SweepSettings& settings,
                 Matrix& p) {
  CAPROCK_ASSERT(weight.row_layout() == p.row_layout() && pinned.size() >= Size(p.rows()));
  if (settings.most == 0) return 0;
  Sweeper sweeper(weight, pinned, settings, p);
  // Gauss-Seidel takes longer steps from an equally good basis, so its changes are no measure of
  // the defect. They only say when it is worth measuring again.
  double defect_per_change = 0.25;
  for (Gid sweeps = 1; sweeps < settings.most; ++sweeps) {
    const double own = sweeper.sweep();
    if (settings.tolerance == 0) continue;
    const double change = p.comm().max(own);
    if (defect_per_change * change > settings.tolerance) continue;
    const double defect = p.comm().max(sweeper.defect());
    if (defect <= settings.tolerance) return sweeps;
    defect_per_change = defect / std::max(change, settings.tolerance);
  }
  sweeper.sweep();
  return settings.most;
}

}  // namespace caprock
