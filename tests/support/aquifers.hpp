// The ways in which hosts hold a cell at a value, or take it out of a model.
#pragma once

#include "support/variants.hpp"

namespace support {

// Whether a cell lies on one of the two faces across the flow, and the head that is given there.
inline std::optional<double> boundary_head(const System& system, int cell) {
  const int j = cell / system.grid[0] % system.grid[1];
  if (j == 0 || j == system.grid[1] - 1) return j == 0 ? 100 : 86;
  return std::nullopt;
}

// No-flow boundaries, and a well of each sign that moves the heads by a few units.
inline System pumped_aquifer(const Rock& rock) {
  System system = no_flow(rock);
  const int first = system.rows() / 3 + 1;
  const int second = 2 * system.rows() / 3 + 2;
  changed(system, [&](int i, int j, double value) {
    if (i == j && (i == first || i == second)) system.rhs[i] = (i == first ? 0.5 : -0.5) * value;
  });
  return system;
}

// Rows `x = head` on the boundary. Their columns stay, so the matrix is not symmetric.
inline System with_identity_rows(const System& aquifer) {
  System system = changed(aquifer, [&](int i, int j, double& value) {
    if (boundary_head(aquifer, i)) value = i == j ? 1 : 0;
  });
  for (int i = 0; i < system.rows(); ++i) {
    system.rhs[i] = boundary_head(aquifer, i).value_or(system.rhs[i]);
  }
  return system;
}

// The same heads, imposed through a conductance.
inline System with_penalties(const System& aquifer, double conductance) {
  System system = changed(aquifer, [&](int i, int j, double& value) {
    if (i == j && boundary_head(aquifer, i)) value += conductance;
  });
  for (int i = 0; i < system.rows(); ++i) {
    system.rhs[i] += conductance * boundary_head(aquifer, i).value_or(0);
  }
  return system;
}

// Cuts the faces for which closed(i, j) holds, and keeps the pattern and the row sums.
template <class Closed>
System with_closed_faces(const System& system, const Closed& closed, double leak = 0) {
  Vector lost(system.rows());
  const System cut = changed(system, [&](int i, int j, double& value) {
    if (i == j || !closed(std::min(i, j), std::max(i, j))) return;
    lost[i] += (1 - leak) * value;
    value *= leak;
  });
  return changed(cut, [&](int i, int j, double& value) { value += i == j ? lost[i] : 0; });
}

// As MODFLOW parks them: the row `x = -1e30`, and no flow to or from the cell.
template <class Dry>
System with_dry_cells(const System& system, const Dry& dry) {
  const auto at_dry = [&](int i, int j) { return dry(i) || dry(j); };
  System dried = changed(with_closed_faces(system, at_dry), [&](int i, int j, double& value) {
    if (i == j && dry(i)) value = 1;
  });
  for (int i = 0; i < dried.rows(); ++i) dried.rhs[i] = dry(i) ? -1e30 : dried.rhs[i];
  return dried;
}

// The dense solution, with each equation first divided by its largest entry.
inline Vector true_solution(const System& system) {
  Dense a = to_dense(system);
  Vector b = system.rhs;
  for (int i = 0; i < a.rows; ++i) {
    double largest = 0;
    for (int j = 0; j < a.rows; ++j) largest = std::max(largest, std::abs(a(i, j)));
    for (int j = 0; j < a.rows; ++j) a(i, j) /= largest;
    b[i] /= largest;
  }
  return dense_solve(a, b);
}

// The largest error as a share of the largest value, over the cells that are not parked. Infinite
// if a parked one has moved.
inline double head_error(const Vector& x, const Vector& exact) {
  double error = 0;
  double size = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    const bool parked = std::abs(exact[i]) > 1e29;
    if (std::isnan(x[i]) || (parked && x[i] != exact[i])) return HUGE_VAL;
    error = std::max(error, std::abs(x[i] - exact[i]));
    size = std::max(size, parked ? 0 : std::abs(exact[i]));
  }
  return error / size;
}

}  // namespace support
