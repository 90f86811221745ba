#include "models.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

namespace models {
namespace {

using support::Builder;

void for_entries(const System& system, const std::function<void(int, int, double)>& body) {
  for (int i = 0; i < system.rows(); ++i) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
      body(i, system.columns[k], system.values[k]);
    }
  }
}

Builder builder_of(const Model& model, int more_rows = 0) {
  Builder builder(model.system.rows() + more_rows);
  for_entries(model.system, [&](int i, int j, double value) { builder.add(i, j, value); });
  std::copy(model.system.rhs.begin(), model.system.rhs.end(), builder.rhs.begin());
  return builder;
}

}  // namespace

std::vector<Cell> cells_of(const Cell& grid) {
  std::vector<Cell> cells;
  cells.reserve(size_t(grid[0]) * grid[1] * grid[2]);
  for (int c = 0; c < grid[0] * grid[1] * grid[2]; ++c) {
    cells.push_back({c % grid[0], c / grid[0] % grid[1], c / grid[0] / grid[1]});
  }
  return cells;
}

Model on_full_grid(System system) {
  std::vector<Cell> cells = cells_of(system.grid);
  return {std::move(system), std::move(cells)};
}

Model rough(const Cell& grid, double decades) {
  return on_full_grid(support::five_spot(support::random_rock(grid[0], grid[1], grid[2], decades)));
}

Model unit_cube(const Cell& grid, const Tensor& tensor, int driven_axis) {
  Model model{{}, cells_of(grid)};
  System& system = model.system;
  system.grid = grid;
  system.rhs.resize(model.cells.size());
  const int stride[3] = {1, grid[0], grid[0] * grid[1]};
  for (const Cell& cell : model.cells) {
    const int row = system.rows();
    const size_t diagonal = system.values.size();
    system.columns.push_back(row);
    system.values.push_back(0);
    for (int axis = 0; axis < 3; ++axis) {
      const double shape = 2.0 * grid[axis] * grid[axis] / static_cast<double>(model.cells.size());
      for (const int step : {-1, 1}) {
        Cell other = cell;
        other[axis] += step;
        if (other[axis] >= 0 && other[axis] < grid[axis]) {
          const double t = shape / (1 / tensor(cell)[axis] + 1 / tensor(other)[axis]);
          system.columns.push_back(row + step * stride[axis]);
          system.values.push_back(-t);
          system.values[diagonal] += t;
        } else if (axis == driven_axis) {
          system.values[diagonal] += shape * tensor(cell)[axis];
          if (step < 0) system.rhs[row] = shape * tensor(cell)[axis];
        }
      }
    }
    system.row_ptr.push_back(static_cast<int32_t>(system.columns.size()));
  }
  if (driven_axis < 0) {
    system.rhs.front() -= 1;
    system.rhs.back() += 1;
  }
  return model;
}

Model uniform(const Cell& grid, const std::array<double, 3>& tensor, int driven_axis) {
  return unit_cube(
      grid, [=](const Cell&) { return tensor; }, driven_axis);
}

Model paper_problem(int number) {
  if (number == 1) return uniform({48, 48, 8}, {1, 1, 100}, -1);
  const auto barriers = [](const Cell& c) {
    const double a = (c[2] == 7 && c[0] < 18) || (c[2] == 16 && c[0] >= 6) ? 1e-5 : 1;
    return std::array{a, a, a};
  };
  if (number == 2) return unit_cube({24, 24, 24}, barriers, 2);
  const auto fingers = [](const Cell& c) {
    const double front = 35 + 18 * std::sin(0.4 * c[1]) + 9 * std::sin(0.93 * c[1]);
    const double a = c[0] < front ? 12.7 - 6 * c[0] / front : 0.6;
    return std::array{a, a, a};
  };
  return unit_cube({80, 80, 1}, fingers, 0);
}

Model finite_elements(const Cell& grid, double stretch) {
  const std::vector<Cell> cells = cells_of(grid);
  const auto n = static_cast<int>(cells.size());
  Builder builder(n);
  for (int row = 0; row < n; ++row) {
    for (const Cell& offset : cells_of({3, 3, 3})) {
      double mass = 1;
      double stiffness = 0;
      int column = 0;
      for (int axis = 2; axis >= 0; --axis) {
        const int at = cells[row][axis] + offset[axis] - 1;
        const bool own = offset[axis] == 1;
        column = column * grid[axis] + at;
        mass *= at < 0 || at >= grid[axis] ? 0 : own ? 4 : 1;
        if (grid[axis] > 1) stiffness += (axis == 0 ? stretch : 1) * (own ? 0.5 : -1);
      }
      if (mass != 0) builder.add(row, column, mass * stiffness);
    }
  }
  builder.rhs = support::random_vector(n, 3);
  return {builder.system(), cells};
}

Model with_inactive(const Model& model, const std::function<bool(const Cell&)>& inactive,
                    bool identity_rows) {
  std::vector<Cell> cells;
  std::vector<int> place;
  for (const Cell& cell : model.cells) {
    place.push_back(static_cast<int>(cells.size()));
    if (identity_rows || !inactive(cell)) cells.push_back(cell);
  }
  Builder builder(static_cast<int>(cells.size()));
  for_entries(model.system, [&](int i, int j, double value) {
    if (!inactive(model.cells[i])) {
      builder.add(place[i], place[inactive(model.cells[j]) ? i : j], value);
      builder.rhs[place[i]] = model.system.rhs[i];
    } else if (identity_rows) {
      builder.add(i, j, i == j ? 1 : 0);
      builder.rhs[i] = 0.5;
    }
  });
  return {builder.system(), cells};
}

Model with_fault(const Model& model, int at, int drop) {
  Builder builder(model.system.rows());
  builder.rhs = model.system.rhs;
  const Cell grid = model.system.grid;
  for_entries(model.system, [&](int i, int j, double value) {
    const bool crosses = (model.cells[i][0] < at) != (model.cells[j][0] < at);
    builder.add(i, crosses ? i : j, value);
    if (crosses && i < j && model.cells[j][2] + drop < grid[2]) {
      builder.link(i, j + drop * grid[0] * grid[1], -value);
    }
  });
  return {builder.system(), model.cells};
}

Model with_wells(const Model& model, const std::vector<std::array<int, 2>>& columns) {
  const int cells = model.system.rows();
  Builder builder = builder_of(model, static_cast<int>(columns.size()));
  for (size_t well = 0; well < columns.size(); ++well) {
    const int row = cells + static_cast<int>(well);
    for_entries(model.system, [&](int i, int j, double value) {
      const Cell& cell = model.cells[i];
      if (i == j && cell[0] == columns[well][0] && cell[1] == columns[well][1]) {
        builder.link(i, row, value / 2);
      }
    });
    builder.rhs[row] = well % 2 == 0 ? 1 : -1;
  }
  return {builder.system(), model.cells};
}

Model with_drift(Model model, double share) {
  Builder builder = builder_of(model);
  for_entries(model.system, [&](int i, int j, double value) {
    if (j >= i) return;
    builder.add(i, j, share * value);
    builder.add(j, j, -share * value);
  });
  model.system = builder.system();
  return model;
}

Model with_unit_diagonal(Model model) {
  System& system = model.system;
  for_entries(System(system), [&](int i, int j, double diagonal) {
    if (i != j) return;
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) system.values[k] /= diagonal;
    system.rhs[i] /= diagonal;
  });
  return model;
}

Model scaled(Model model, double factor) {
  for (double& value : model.system.values) value *= factor;
  return model;
}

Model scattered(const Model& model) {
  std::vector<int> order = support::shuffled(static_cast<int>(model.cells.size()), 5);
  Model result;
  for (const int row : order) result.cells.push_back(model.cells[row]);
  while (static_cast<int>(order.size()) < model.system.rows()) {
    order.push_back(static_cast<int>(order.size()));
  }
  result.system = support::permuted(model.system, order);
  return result;
}

const std::vector<Awkward>& awkward_models() {
  static const std::vector<Awkward> all = [] {
    const Cell grid{13, 11, 7};
    const Model base = rough(grid, 3);
    const auto holes = [](const Cell& c) {
      return (c[0] > 3 && c[0] < 9 && c[1] > 6) || (c[2] == 3 && c[0] > 1) ||
             (c[0] + 5 * c[1] + 3 * c[2]) % 17 == 9;
    };
    const Model faulted = with_wells(with_fault(base, 6, 3), {{2, 3}, {10, 4}});
    return std::vector<Awkward>{{"inactive cells", with_inactive(base, holes, false)},
                                {"identity rows", scaled(with_inactive(base, holes, true), 1e-9)},
                                {"a fault and wells, in no order", scattered(faulted)},
                                {"drift", with_drift(base, 0.5)},
                                {"rows scaled to a unit diagonal", with_unit_diagonal(base)},
                                {"closed and negated", scaled(uniform(grid, {1, 30, 5}, -1), -1)},
                                {"27 points", finite_elements({9, 8, 7}, 2)},
                                {"9 points", finite_elements({25, 1, 18}, 10)}};
  }();
  return all;
}

std::unique_ptr<support::Host> host_of(const Model& model, const std::string& options,
                                       support::Split split, MPI_Comm comm) {
  auto host = std::make_unique<support::Host>(model.system, options, split, comm);
  std::vector<int32_t> ijk;
  for (size_t row = host->rows.begin; row < std::min<size_t>(host->rows.end, model.cells.size());
       ++row) {
    ijk.insert(ijk.end(), model.cells[row].begin(), model.cells[row].end());
  }
  host->check(caprock_set_cell_ijk(host->solver, static_cast<int64_t>(ijk.size() / 3), ijk.data()));
  return host;
}

int iterations(const Model& model, const std::string& options, double tolerance,
               support::Split split, MPI_Comm comm) {
  const auto host = host_of(model, options, split, comm);
  host->check(caprock_set_number(host->solver, "tolerance", tolerance));
  const double residual = support::relative_residual(model.system, host->solve(model.system.rhs));
  if (host->status != 0 || !(residual <= 1.01 * tolerance)) {
    throw std::runtime_error(caprock::text(options, ": residual ", residual, ", status ",
                                           host->status, " ", host->message()));
  }
  return host->iterations();
}

}  // namespace models
