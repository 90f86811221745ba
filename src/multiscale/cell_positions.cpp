// Centroids are first put into the grid's frame, and then unfolded. Each connection (i, j) is given
// the step s_ij that it would make on a Cartesian grid: one layer up or down within a column, and
// none between columns; likewise along the other two axes if the columns are quadrilaterals. The
// coordinate u minimises the sum of (u_j - u_i - s_ij)^2. On a folded, bent or graded grid that
// recovers i, j and k; at a pinch-out it shares the missing layer among those around it.
// Connections across a fault say nothing of the layers, so each side counts them from its own top.
#include "multiscale/cell_positions.hpp"

#include "graph/components.hpp"
#include "linalg/mirror.hpp"
#include "multiscale/centres.hpp"
#include "multiscale/grid_frame.hpp"

namespace caprock {
namespace {

// A connection's step is coded as +-(1 + its axis), or as one of these.
constexpr double kNextLayer = 3;
constexpr double kNoStep = 0;       // it is diagonal, or passes a nearer cell, as a well's does
constexpr double kWithinLayer = 4;  // between columns that are no quadrilaterals

double step_code(const Point& e, bool in_column, bool quadrilaterals) {
  if (in_column) return std::copysign(kNextLayer, e[2]);
  if (!quadrilaterals || lateral_length(e) == 0) return kWithinLayer;
  const int axis = std::abs(e[0]) > std::abs(e[1]) ? 0 : 1;
  return std::abs(e[1 - axis]) > 0.7 * std::abs(e[axis]) ? kNoStep
                                                         : std::copysign(axis + 1, e[axis]);
}

// For each entry: its step, and whether it crosses a fault.
struct Steps {
  Matrix code;
  Array<char> faulted;
};

void code_steps(const Couplings& graph, const Array<Point>& position, Index i, bool quadrilaterals,
                Steps& steps) {
  const ColumnTest in_column(graph, position, i);
  double* codes = steps.code.value();
  std::array<double, 8> nearest;  // by code, from -3
  nearest.fill(HUGE_VAL);
  const auto length = [](const Point& e, double code) {
    return code == kNoStep || code == kWithinLayer ? 0 : std::abs(e[int(std::abs(code)) - 1]);
  };
  for_each_step(graph, position, i, [&](Index k, const Point& e) {
    codes[k] = step_code(e, in_column(e), quadrilaterals);
    nearest[int(codes[k]) + 3] = std::min(nearest[int(codes[k]) + 3], length(e, codes[k]));
  });
  for_each_step(graph, position, i, [&](Index k, const Point& e) {
    if (length(e, codes[k]) > 1.5 * nearest[int(codes[k]) + 3]) codes[k] = kNoStep;
  });
  // At a fault a cell meets several cells of one column.
  for_each_step(graph, position, i, [&](Index k, const Point& e) {
    if (codes[k] == kNoStep || std::abs(codes[k]) == kNextLayer) return;
    const double near = 0.2 * lateral_length(e);
    for_each_step(graph, position, i, [&](Index other, const Point& f) {
      if (other != k && std::abs(e[0] - f[0]) + std::abs(e[1] - f[1]) < near) steps.faulted[k] = 1;
    });
  });
}

// A throw of whole layers leaves each cell one neighbour across the fault. It shows in that the
// neighbour has more cells above it and fewer below, or the other way round.
void mark_whole_throws(const Couplings& graph, Steps& steps) {
  const double* code = steps.code.value();
  Array<Gid> column = component_roots(graph.weight, [&](Index, Index k) {
    return std::abs(code[k]) == kNextLayer && graph.joins_cells(k);
  });
  column.resize(graph.weight.local_columns());
  fill_ghosts(graph.weight, column);
  const auto cells_beyond = [&](double way) {
    Array<Index> count(column.size(), 0);
    for (Index i = 0; i < graph.rows(); ++i) {
      for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
        if (code[k] == way && graph.joins_cells(k)) count[i] = kFar;
      }
    }
    count_steps(graph, column, count);
    return count;
  };
  const Array<Index> above = cells_beyond(-kNextLayer);
  const Array<Index> below = cells_beyond(kNextLayer);
  for (Index i = 0; i < graph.rows(); ++i) {
    for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
      const Index j = graph.neighbour(k);
      const bool offset = Gid{above[j] - above[i]} * (below[j] - below[i]) < 0;
      if (offset && column[j] != column[i]) steps.faulted[k] = 1;
    }
  }
}

// Divides each axis by the mean distance, along it, from a cell to its farthest neighbour.
void scale_to_cells(const Couplings& graph, Array<Point>& position) {
  std::array<double, 6> sums{};
  for (Index i = 0; i < graph.rows(); ++i) {
    Point reach{};
    for_each_step(graph, position, i, [&](Index, const Point& e) {
      for (int d = 0; d < 3; ++d) reach[d] = std::max(reach[d], std::abs(e[d]));
    });
    for (int d = 0; d < 3; ++d) {
      sums[d] += reach[d];
      sums[3 + d] += reach[d] > 1e-6 ? 1 : 0;
    }
  }
  graph.weight.comm().reduce(sums.data(), 6, Comm::Op::sum);
  const Bounds model = model_bounds(graph, position);
  for (int d = 0; d < 3; ++d) {
    // Rounded, so that the order of the sum, and with it the number of ranks, does not show.
    const double scale = sums[3 + d] > 0 ? static_cast<float>(sums[3 + d] / sums[d]) : 0;
    for (Point& x : position) x[d] = scale > 0 ? (x[d] - model.low[d]) * scale : 0;
  }
}

// The least-squares problem, whose matrix is a graph Laplacian.
class Unfolding {
 public:
  Unfolding(const Couplings& graph, const Matrix& steps, const Factory& factory)
      : factory_(factory) {
    auto [forward, backward] = with_mirror_entries(steps);
    laplacian_ = forward.copy();
    code_ = std::move(backward);
    Array<Role> role = graph.role.copy();
    role.resize(forward.local_columns());
    fill_ghosts(forward, role);
    // A step counts if both its ends agree on it. Other connections only hold strays in place.
    constexpr double kStray = 1e-5;
    constexpr double kShift = 1e-9;  // makes the matrix regular
    for (Index i = 0; i < forward.rows(); ++i) {
      double sum = 0;
      for (Index k = forward.start()[i]; k < forward.start()[i + 1]; ++k) {
        const Index j = forward.column()[k];
        const double own = forward.value()[k];
        code_[k] = code_[k] == (own == kWithinLayer ? own : -own) ? own : kNoStep;
        const bool cells = j != i && role[i] == Role::cell && role[j] == Role::cell;
        sum -= laplacian_.value()[k] = !cells ? 0 : code_[k] == kNoStep ? -kStray : -1;
      }
      laplacian_.value()[forward.find(i, i)] = sum > 0 ? sum * (1 + kShift) : 1;
    }
  }

  void unfold(int axis, Array<Point>& position) {
    const Index n = laplacian_.rows();
    Array<double> u(laplacian_.local_columns());
    for (Index i = 0; i < n; ++i) u[i] = position[i][axis];
    fill_ghosts(laplacian_, u);
    if (largest_over_steps([&](Index i, Index k) { return misfit(u, axis, i, k); }) > kAccuracy) {
      minimise(axis, u);
    }
    start_from_zero(axis, u);
    // Rounded, so that the cells of one layer are level exactly.
    for (Index i = 0; i < n; ++i) position[i][axis] = std::round(16 * u[i]) / 16;
  }

 private:
  static constexpr double kAccuracy = 2e-5;  // of a step; errors add up across the model

  double misfit(const Array<double>& u, int axis, Index i, Index k) const {
    const double step = std::abs(code_[k]) == axis + 1 ? std::copysign(1, code_[k]) : 0;
    return u[laplacian_.column()[k]] - u[i] - step;
  }

  template <class Value>
  double largest_over_steps(const Value& value) const {
    double largest = 0;
    for (Index i = 0; i < laplacian_.rows(); ++i) {
      for (Index k = laplacian_.start()[i]; k < laplacian_.start()[i + 1]; ++k) {
        if (code_[k] != kNoStep) largest = std::max(largest, std::abs(value(i, k)));
      }
    }
    return laplacian_.comm().max(largest);
  }

  // By cycles of AMG.
  void minimise(int axis, Array<double>& u) {
    constexpr int kMostCycles = 50;
    const Matrix& l = laplacian_;
    if (!cycle_) {
      Options options;
      options.set("precision", "double");
      cycle_ = factory_.make("amg", {l, no_topology_, options, factory_, true});
    }
    Array<double> r(l.rows());
    Array<double> change(u.size());
    for (int n = 0; n < kMostCycles; ++n) {
      for (Index i = 0; i < l.rows(); ++i) {
        r[i] = 0;
        for (Index k = l.start()[i]; k < l.start()[i + 1]; ++k) {
          r[i] -= l.value()[k] * misfit(u, axis, i, k);
        }
      }
      l.comm().checkpoint();
      cycle_->apply(r.data(), change.data());
      fill_ghosts(l, change);
      for (Size i = 0; i < u.size(); ++i) u[i] += change[i];
      const auto across = [&](Index i, Index k) { return change[l.column()[k]] - change[i]; };
      if (largest_over_steps(across) <= kAccuracy) break;
    }
  }

  // Each connected part of the model starts from 0, and for the layers each large fault block.
  void start_from_zero(int axis, Array<double>& u) const {
    constexpr Gid kLargeBlock = 100;
    const Matrix& l = laplacian_;
    const auto shift = [&](Gid fewest_cells, FunctionRef<bool(Index, Index)> joins) {
      const CoarseBlocks parts(l.row_layout(), component_roots(l, joins));
      const Array<Gid> cells = parts.sum([](Index) { return Gid{1}; });
      const Array<ArgMax> lowest = parts.accumulate([&](Index i) { return ArgMax{-u[i], 0}; });
      for (Index i = 0; i < l.rows(); ++i) {
        if (cells[parts.of(i)] >= fewest_cells) u[i] += lowest[parts.of(i)].score;
      }
    };
    shift(1, [&](Index, Index k) { return l.value()[k] != 0; });
    if (axis == 2) shift(kLargeBlock, [&](Index, Index k) { return code_[k] != kNoStep; });
  }

  const Factory& factory_;
  Matrix laplacian_;
  Array<double> code_;  // for each of its entries
  Topology no_topology_;
  std::unique_ptr<Preconditioner> cycle_;
};

void centroids_to_cells(const Problem& problem, const Couplings& graph, Array<Point>& position) {
  const bool quadrilaterals = to_grid_frame(graph, problem.topology, position);
  const Index entries = graph.weight.entries();
  Steps steps{{graph.weight.pattern(), 1, Array<double>(entries, kNoStep)},
              Array<char>(entries, 0)};
  parallel_for(graph.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      code_steps(graph, position, i, quadrilaterals, steps);
    }
  });
  double* codes = steps.code.value();
  scale_to_cells(graph, position);
  std::array<double, 3> counts{};
  auto& [cells, neighbours, stacked] = counts;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (!graph.is_cell(i)) continue;
    cells += 1;
    neighbours += graph.row(i).size() - 1;
    stacked += std::any_of(codes + graph.row(i).begin, codes + graph.row(i).end,
                           [](double code) { return std::abs(code) == kNextLayer; });
  }
  graph.weight.comm().reduce(counts.data(), 3, Comm::Op::sum);
  // A stencil that reaches past a cell's faces steps between layers and columns at once. A mesh of
  // tetrahedra has no layers: its cells are seldom stacked, and yet many lie over each place.
  constexpr double kMostFaces = 12;
  const Bounds model = model_bounds(graph, position);
  const bool layers =
      quadrilaterals || stacked > 0.8 * cells || cells < 3 * model.cells(0) * model.cells(1);
  if (neighbours > kMostFaces * cells || !layers) return;
  if (quadrilaterals) {
    Unfolding lateral(graph, steps.code, problem.factory);
    for (const int axis : {0, 1}) lateral.unfold(axis, position);
  }
  if (stacked > 0) {
    mark_whole_throws(graph, steps);
    for (Index k = 0; k < entries; ++k) codes[k] = steps.faulted[k] != 0 ? kNoStep : codes[k];
    Unfolding(graph, steps.code, problem.factory).unfold(2, position);
  } else {
    for (Point& x : position) x[2] = 0;
  }
  fill_ghosts(graph.weight, position);
}

}  // namespace

std::optional<Array<Point>> cell_positions(const Problem& problem, const Couplings& graph) {
  const std::string source = problem.options.word("coarse_geometry");
  const Topology& topology = problem.topology;
  const bool any = source == "auto";
  const Field<Gid>* ijk = any || source == "ijk" ? topology.find_labels("ijk") : nullptr;
  const Field<double>* centroid =
      any || source == "centroids" ? topology.find_reals("centroid") : nullptr;
  if (ijk == nullptr && centroid == nullptr) {
    if (any || source == "none") return {};
    fail(CAPROCK_ERROR_TOPOLOGY, "coarse_geometry=", source, ", but the host has not given them");
  }
  Array<Point> position(graph.weight.local_columns(), Point{});
  for (Index i = 0; i < graph.rows(); ++i) {
    for (int d = 0; graph.is_cell(i) && d < (ijk != nullptr ? 3 : centroid->width); ++d) {
      position[i][d] = ijk != nullptr ? static_cast<double>((*ijk)[i][d]) : (*centroid)[i][d];
    }
  }
  fill_ghosts(graph.weight, position);
  if (ijk == nullptr) centroids_to_cells(problem, graph, position);
  return position;
}

}  // namespace caprock
