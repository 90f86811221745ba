#include "solver/properties.hpp"

#include <cmath>

#include "linalg/row_samples.hpp"

namespace caprock {
namespace {

constexpr int kMostKinds = 4;  // three displacements and a pore pressure

// The scalar entries of a matrix whose rows form cells, be they blocks or labelled.
class CellView {
 public:
  // `kinds` is that of ReducedSystem.
  CellView(const Matrix& a, const Topology& topology, const Array<short>* kinds)
      : a_(a), b_(a.block_size()), count_(b_), cell_(topology.find_labels("cell")), kinds_(kinds) {
    if (cell_ == nullptr || kinds == nullptr) return;
    for (Index u = 0; u < a.rows(); ++u) count_ = std::max(count_, kind(u) + 1);
    count_ = a.comm().max(count_);
  }

  int kinds() const { return count_; }
  int kind(Index u) const {  // -1 for none
    return b_ > 1 ? u % b_ : (*kinds_)[u] < kLargestBlock - 1 ? (*kinds_)[u] : -1;
  }
  bool owns(Index u) const { return u < a_.unknowns(); }
  bool same_cell(Index u, Index v) const {
    return b_ > 1 ? u / b_ == v / b_ : owns(v) && *(*cell_)[u] == *(*cell_)[v];
  }
  double entry(Index u, Index v) const {
    const Index k = a_.find(u / b_, v / b_);
    return k < 0 ? 0 : a_.value()[(Size(k) * b_ + u % b_) * b_ + v % b_];
  }
  // visit(v, a_uv) for each entry of the equation.
  template <class Visit>
  void for_row(Index u, const Visit& visit) const {
    for (Size k = a_.start()[u / b_]; k < Size(a_.start()[u / b_ + 1]); ++k) {
      for (int c = 0; c < b_; ++c) {
        visit(a_.column()[k] * b_ + c, a_.value()[(k * b_ + u % b_) * b_ + c]);
      }
    }
  }

 private:
  const Matrix& a_;
  int b_;
  int count_;
  const Field<Gid>* cell_;
  const Array<short>* kinds_;
};

// A solid couples each displacement to its neighbours' others by mixed derivatives, and to a pore
// pressure by a gradient. Either has both signs in equal parts, where a flux has one. Of the two,
// only the gradient gives a_uv a_vu the opposite sign to a_uu a_vv.
void measure_mechanics(const Matrix& a, const Topology& topology, const CellView& view,
                       Properties& found) {
  const int kinds = view.kinds();
  if (kinds < 2 || kinds > kMostKinds) return;
  // For each pair of kinds: the votes for both signs, and for a gradient.
  double votes[2][kMostKinds][kMostKinds] = {};
  const auto visit = [&](Index u) {
    const int own = view.kind(u);
    if (own < 0) return;
    double sum[kMostKinds] = {};
    double size[kMostKinds] = {};
    Index largest[kMostKinds] = {};
    double largest_size[kMostKinds] = {};
    view.for_row(u, [&](Index v, double value) {
      const int kind = view.kind(v);
      if (kind < 0 || view.same_cell(u, v)) return;
      sum[kind] += value;
      size[kind] += std::abs(value);
      if (!view.owns(v) || std::abs(value) <= largest_size[kind]) return;
      largest[kind] = v;
      largest_size[kind] = std::abs(value);
    });
    for (int kind = 0; kind < kinds; ++kind) {
      const bool both_signs = std::abs(sum[kind]) < 0.6 * size[kind];
      votes[0][own][kind] += both_signs ? 2 : -1;  // many nodes of a small body lie on its surface
      if (kind == own || !both_signs || largest_size[kind] == 0) continue;
      const Index v = largest[kind];
      const double across = std::copysign(1.0, view.entry(u, v)) * view.entry(v, u);
      const double along = std::copysign(1.0, view.entry(u, u)) * view.entry(v, v);
      votes[1][own][kind] += (across > 0) == (along > 0) && along != 0 ? -1 : 1;
    }
  };
  const int b = a.block_size();
  const int rows_of_cell = b > 1 ? b : kinds;
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        for (Index u = i * b; u < std::min(i * b + rows_of_cell, a.unknowns()); ++u) visit(u);
      },
      100);
  a.comm().reduce(&votes[0][0][0], 2 * kMostKinds * kMostKinds, Comm::Op::sum);
  int pressure = -1;
  for (int own = 0; own < kinds; ++own) {
    int gradients = 0;
    for (int kind = 0; kind < kinds; ++kind) {
      if (kind != own && !(votes[0][own][kind] > 0)) return;
      gradients += kind != own && votes[1][own][kind] + votes[1][kind][own] > 0;
    }
    if (gradients == kinds - 1) pressure = own;
  }
  found.pore_pressure = pressure;
  found.displacements = pressure < 0 ? kinds : kinds - 1;
  const Field<double>* centroid = topology.find_reals("centroid");
  found.coordinates = centroid != nullptr && centroid->width == found.displacements;
}

// The sums are over the diagonal entry.
bool is_unbalanced(double row_sum, double column_sum, bool transposed) {
  if (transposed) std::swap(row_sum, column_sum);
  return row_sum < -0.1 && column_sum > -1e-3;
}

void measure_scalar_rows(const Matrix& a, bool symmetric, bool transposed, Properties& found) {
  enum { kRows, kZeroDiagonals, kUnbalanced, kCentral, kInversePeclet, kTallies };
  double tallies[kTallies] = {};
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        const Index own = a.find(i, i);
        const double diagonal = own < 0 ? 0 : a.value()[own];
        ++tallies[kRows];
        tallies[kZeroDiagonals] += diagonal == 0;
        if (symmetric || diagonal == 0) return;
        double row_sum = 0;
        double column_sum = 0;
        double inverse_peclet = 1;
        for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
          if (a.column()[k] >= a.rows()) return;
          const Index image = a.find(a.column()[k], i);
          const double there = a.value()[k] / diagonal;
          const double back = image < 0 ? 0 : a.value()[image] / diagonal;
          row_sum += there;
          column_sum += back;
          // They are -1 + Pe / 2 and -1 - Pe / 2 times the conductance.
          if (k != own && there > 0.02 && back < 0) {
            inverse_peclet =
                std::min(inverse_peclet, std::max(0.0, (-back - there) / (there - back) / 2));
          }
        }
        tallies[kUnbalanced] += is_unbalanced(row_sum, column_sum, transposed);
        tallies[kCentral] += inverse_peclet < 1;
        tallies[kInversePeclet] += inverse_peclet < 1 ? inverse_peclet : 0;
      },
      symmetric ? 300 : 1000);
  a.comm().reduce(tallies, kTallies, Comm::Op::sum);
  found.constraints = tallies[kZeroDiagonals] > 0 && tallies[kZeroDiagonals] < 0.6 * tallies[kRows];
  found.only_columns_balance = tallies[kUnbalanced] > 0.005 * tallies[kRows];
  if (tallies[kCentral] > 0.05 * tallies[kRows]) {
    found.central_peclet =
        tallies[kCentral] / std::max(tallies[kInversePeclet], 1e-3 * tallies[kCentral]);
  }
}

}  // namespace

Properties measure_properties(const ReducedSystem& reduced, const WorkingSystem& system) {
  const Matrix& a = reduced.regular_matrix();
  const Topology& topology = system.topology();
  Properties found;
  found.undeclared = system.found_block_size() > 1;
  found.symmetric = reduced.symmetric();
  found.cells = a.block_size() > 1 || topology.find_labels("cell") != nullptr ||
                topology.find_labels("kind") != nullptr;
  if (found.cells) {
    measure_mechanics(a, topology, CellView(a, topology, reduced.kinds()), found);
  } else {
    measure_scalar_rows(a, found.symmetric, reduced.transposed(), found);
  }
  return found;
}

bool has_unbalanced_rows(const Matrix& a, bool transposed) {
  Array<double> row_sums(a.rows(), 0.0);
  Array<double> column_sums(a.local_columns(), 0.0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      row_sums[i] += a.value()[k];
      column_sums[a.column()[k]] += a.value()[k];
    }
  }
  a.halo().add_back(column_sums.data() + a.rows(), column_sums.data());
  const Array<double> d = diagonal(a);
  bool found = false;
  for (Index i = 0; i < a.rows() && !found; ++i) {
    found = d[i] != 0 && is_unbalanced(row_sums[i] / d[i], column_sums[i] / d[i], transposed);
  }
  return a.comm().any(found);
}

}  // namespace caprock
