// Structured test systems with the positions of their cells, and a way to solve them.
#pragma once

#include <functional>
#include <memory>

#include "support/host.hpp"

namespace models {

using support::System;
using support::Vector;
using Cell = std::array<int32_t, 3>;

struct Model {
  System system;
  std::vector<Cell> cells;  // of the first rows; any others are wells
};

std::vector<Cell> cells_of(const Cell& grid);  // i fastest
Model on_full_grid(System system);
Model rough(const Cell& grid, double decades = 3);  // a five-spot in log-normal rock

// Two-point fluxes on the unit cube, with a diagonal tensor for each cell. The pressure is 1 and 0
// on the two faces across `driven_axis`; with -1 all faces are closed, and two corners are sources.
using Tensor = std::function<std::array<double, 3>(const Cell&)>;
Model unit_cube(const Cell& grid, const Tensor& tensor, int driven_axis);
Model uniform(const Cell& grid, const std::array<double, 3>& tensor, int driven_axis = 0);
// Problems 1 to 3 of Cowsar, Weiser and Wheeler. The fields of 2 and 3 are lookalikes.
Model paper_problem(int number);
// Bilinear or trilinear finite elements: 9 or 27 points.
Model finite_elements(const Cell& grid, double stretch = 1);

// Cuts every connection of the inactive cells, which are left out or become identity rows.
Model with_inactive(const Model& model, const std::function<bool(const Cell&)>& inactive,
                    bool identity_rows);
// The cells from i = `at` on are joined to those `drop` layers further down.
Model with_fault(const Model& model, int at, int drop);
// Adds a row for a well at a fixed rate through each of these columns of cells.
Model with_wells(const Model& model, const std::vector<std::array<int, 2>>& columns);
// Adds upwind flow towards higher rows, as a share of each connection.
Model with_drift(Model model, double share);
Model with_unit_diagonal(Model model);
Model scaled(Model model, double factor);
Model scattered(const Model& model);  // the cells in a random order

// One small model for each thing that a structured method has to bear.
struct Awkward {
  const char* name;
  Model model;
};
const std::vector<Awkward>& awkward_models();

std::unique_ptr<support::Host> host_of(const Model& model, const std::string& options,
                                       support::Split split = support::Split::even,
                                       MPI_Comm comm = MPI_COMM_WORLD);
// Throws unless the status is 0 and the residual, computed here, meets the tolerance.
int iterations(const Model& model, const std::string& options, double tolerance = 1e-8,
               support::Split split = support::Split::even, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace models
