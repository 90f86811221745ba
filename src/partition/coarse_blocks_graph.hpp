// A scalar matrix as a graph of flow connections, and where its cells lie.
// Functions that take a matrix are collective.
#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

enum class Role : char {
  cell,
  well,   // not a cell: a coarse unknown of its own
  fixed,  // its diagonal all but decides it: an inactive cell, or a given pressure
};

// For the owned rows and the ghosts. A row is fixed if its diagonal is `dominance` times its
// couplings. Without `topology` there are no wells.
Array<Role> find_roles(const Matrix& a, const Topology* topology, double dominance);

// The matrix of fluxes alone: on a's pattern, the size of each entry whose sign is opposite to the
// diagonal's, and 0 elsewhere. Only cells have weights, and none towards a fixed row. Rows are not
// averaged with columns, so scaling an equation, as CPR does, leaves its ratios as they are.
struct Couplings {
  Couplings(const Matrix& a, Array<Role> roles);
  explicit Couplings(Matrix weights)  // among cells alone
      : role(weights.local_columns(), Role::cell), weight(std::move(weights)) {}

  Index rows() const { return weight.rows(); }
  Range row(Index i) const { return {weight.start()[i], weight.start()[i + 1]}; }
  Index neighbour(Index entry) const { return weight.column()[entry]; }
  bool is_cell(Index i) const { return role[i] == Role::cell; }
  bool joins_cells(Index entry) const {
    return weight.value()[entry] > 0 && is_cell(neighbour(entry));
  }

  Array<Role> role;
  Matrix weight;
};

using Point = std::array<double, 3>;

struct Bounds {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void include(const Bounds& other) {
    for (int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], other.low[d]);
      high[d] = std::max(high[d], other.high[d]);
    }
  }
  double middle(int d) const { return (low[d] + high[d]) / 2; }
  double cells(int d) const { return high[d] - low[d] + 1; }
};

// Of all ranks' cells.
Bounds model_bounds(const Couplings& graph, const Array<Point>& position);

}  // namespace caprock
