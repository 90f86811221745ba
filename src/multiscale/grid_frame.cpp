// Moyner (2012), 5.3.2, finds the directions of a block from its main faces. Here they come from
// the steps e between neighbours' centroids. In coordinates in which the mean of e e^T is the
// identity, any linear image of a Cartesian grid is Cartesian again, and only a rotation is left
// to find: the columns fix one axis, and the mean of (e_0 + i e_1)^4 has four times the angle of
// the other two. Where that mean vanishes, as on a PEBI grid, they follow the blocks' outlines.
#include "multiscale/grid_frame.hpp"

#include <complex>

#include "partition/coarse_blocks.hpp"
#include "partition/groups.hpp"

namespace caprock {
namespace {

using Tensor = std::array<Point, 3>;
using Complex = std::complex<double>;

double inner(const Point& x, const Point& y) { return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]; }
Point image(const Tensor& m, const Point& x) {
  return {inner(m[0], x), inner(m[1], x), inner(m[2], x)};
}
Point mixed(double a, const Point& x, double b = 0, const Point& y = {}) {
  return {a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2]};
}
Point cross(const Point& x, const Point& y) {
  return {x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]};
}
Point unit_or(const Point& x, const Point& otherwise) {
  return inner(x, x) > 0 ? mixed(1 / std::sqrt(inner(x, x)), x) : otherwise;
}
Complex fourth_power(Complex z) { return (z * z) * (z * z); }

// The sums over all cells of what add(cell, sums) adds.
template <Size kCount, class Add>
std::array<double, kCount> sum_over_cells(const Couplings& graph, const Add& add) {
  std::array<double, kCount> sums{};
  for (Index i = 0; i < graph.rows(); ++i) {
    if (graph.is_cell(i)) add(i, sums);
  }
  graph.weight.comm().reduce(sums.data(), kCount, Comm::Op::sum);
  return sums;
}

// The mean of e e^T.
Tensor step_covariance(const Couplings& graph, const Array<Point>& position) {
  const auto total = sum_over_cells<10>(graph, [&](Index i, auto& sums) {
    for_each_step(graph, position, i, [&](Index, const Point& e) {
      for (int n = 0; n < 9; ++n) sums[n] += e[n / 3] * e[n % 3];
      sums[9] += 1;
    });
  });
  Tensor mean;
  for (int n = 0; n < 9; ++n) mean[n / 3][n % 3] = total[n] / std::max(total[9], 1.0);
  return mean;
}

double trace(const Tensor& m) { return m[0][0] + m[1][1] + m[2][2]; }

// The direction in which the steps are shortest, if they are twice as long in all others.
std::optional<Point> normal_of_flat_cells(Tensor c) {
  const double size = trace(c);
  if (!(size > 0)) return {};
  for (Point& row : c) row = mixed(1 / size, row);
  // The adjugate's eigenvalues are the products of two of c's, so its powers pick the least one.
  const Tensor adjugate{cross(c[1], c[2]), cross(c[2], c[0]), cross(c[0], c[1])};
  if (trace(adjugate) < 1e-12) return {};  // the cells lie on a line
  Point normal{0.1, 0.2, 1};
  for (int n = 0; n < 40; ++n) normal = unit_or(image(adjugate, normal), normal);
  const bool flat = inner(normal, image(adjugate, normal)) > 0.8 * trace(adjugate);
  return flat ? std::optional(normal) : std::nullopt;
}

// The direction near z around which the steps cluster, by mean shift; z if all are far from it.
Point steepest_direction(const Couplings& graph, const Array<Point>& position) {
  Point direction = unit_or({0.01, 0.02, 1}, {});  // off z, where directions could tie
  for (int round = 0; round < 5; ++round) {
    const Point pull = sum_over_cells<3>(graph, [&](Index i, Point& sum) {
      for_each_step(graph, position, i, [&](Index, const Point& e) {
        const Point way = unit_or(e, {});
        const double cosine = inner(way, direction);
        if (cosine > 0.5) sum = mixed(1, sum, std::pow(cosine, 16), way);
      });
    });
    direction = unit_or(pull, {0, 0, 1});
  }
  return direction;
}

// The rows of a map to coordinates in which `c` is the identity, and in which a step along `column`
// changes only the last. A row is 0 if the grid has no extent for it. This is Gram-Schmidt.
Tensor whitening(const Tensor& c, const Point& column) {
  const Point aside =
      unit_or(cross(std::abs(column[1]) < 0.9 ? Point{0, 1, 0} : Point{1, 0, 0}, column), {});
  Tensor map{aside, cross(column, aside), column};
  if (inner(map[0], image(c, map[0])) < inner(map[1], image(c, map[1]))) std::swap(map[0], map[1]);
  for (int d = 0; d < 3; ++d) {
    for (int before = 0; before < d; ++before) {
      map[d] = mixed(1, map[d], -inner(map[d], image(c, map[before])), map[before]);
    }
    const double square = inner(map[d], image(c, map[d]));
    map[d] = mixed(square > 1e-12 * trace(c) ? 1 / std::sqrt(square) : 0, map[d]);
  }
  return map;
}

// Where the steps within columns point, on average. `position` is `centroid` in a first frame.
Point mean_column(const Couplings& graph, const Array<Point>& centroid,
                  const Array<Point>& position, const Point& otherwise) {
  const Point total = sum_over_cells<3>(graph, [&](Index i, Point& sum) {
    const ColumnTest in_column(graph, position, i);
    for_each_step(graph, position, i, [&](Index k, const Point& e) {
      if (e[2] <= 0 || !in_column(e)) return;
      sum = mixed(1, sum, 1, mixed(1, centroid[graph.neighbour(k)], -1, centroid[i]));
    });
  });
  return unit_or(total, otherwise);
}

// The mean fourth power of the lateral steps' directions. A cell's shortest steps count most, or
// the diagonals of a nine-point stencil would cancel the others.
Complex fourfold_order(const Couplings& graph, const Array<Point>& position) {
  const auto total = sum_over_cells<3>(graph, [&](Index i, auto& sums) {
    const ColumnTest in_column(graph, position, i);
    Complex directions;
    double weights = 0;
    for_each_step(graph, position, i, [&](Index, const Point& e) {
      const double square = e[0] * e[0] + e[1] * e[1];
      if (square < 1e-12 || in_column(e)) return;
      const double weight = 1 / (square * square);
      directions += weight * weight * fourth_power({e[0], e[1]});
      weights += weight;
    });
    if (weights == 0) return;
    sums = {sums[0] + directions.real() / weights, sums[1] + directions.imag() / weights,
            sums[2] + 1};
  });
  return total[2] > 0 ? Complex(total[0], total[1]) / total[2] : 1;
}

// The angle at which rectangles fit best around the host's blocks, or else around the whole model.
// `position` has its mean at the origin.
double angle_of_outlines(const Couplings& graph, const Topology& topology,
                         const Array<Point>& position) {
  const Layout& rows = graph.weight.row_layout();
  const Field<Gid>* given = topology.find_labels("coarse_block");
  Array<Gid> root(graph.rows(), 0);
  if (given != nullptr) {
    for (Index i = 0; i < graph.rows(); ++i) root[i] = rows.first() + i;
    root = least_with_same_label(rows.comm(), given->values.data(), root);
  }
  const CoarseBlocks blocks(rows, std::move(root));
  const auto area = [&](double angle) {
    const Complex turn = std::polar(1.0, -angle);
    const Array<Bounds> bounds = blocks.accumulate([&](Index i) {
      const Complex z = turn * Complex(position[i][0], position[i][1]);
      const Point turned{z.real(), z.imag(), 0};
      return graph.is_cell(i) ? Bounds{turned, turned} : Bounds{};
    });
    double sum = 0;
    for (Index b = 0; b < blocks.layout().size(); ++b) {
      if (bounds[b].cells(0) > 0) sum += bounds[b].cells(0) * bounds[b].cells(1);
    }
    return rows.comm().sum(sum);
  };
  // The search starts from an angle that turns with the model, so that its result does too.
  const auto moment = sum_over_cells<2>(graph, [&](Index i, auto& sums) {
    const Complex z = fourth_power({position[i][0], position[i][1]});
    sums = {sums[0] + z.real(), sums[1] + z.imag()};
  });
  double best = std::atan2(moment[1], moment[0]) / 4;
  double least = area(best);
  for (const double step : {M_PI / 20, M_PI / 200}) {
    const double middle = best;
    for (int n = -5; n < 5; ++n) {
      const double tried = area(middle + n * step);
      if (tried >= least * (1 - 1e-9)) continue;
      least = tried;
      best = middle + n * step;
    }
  }
  return best;
}

// How the rows' numbers run along one axis.
struct RowOrder {
  double rise;        // from -1, if they always fall, to 1
  double log_stride;  // infinite if the grid has no extent along it
};

RowOrder row_order(const Couplings& graph, const Array<Point>& position, int d) {
  const auto total = sum_over_cells<3>(graph, [&](Index i, auto& sums) {
    const ColumnTest in_column(graph, position, i);
    for_each_step(graph, position, i, [&](Index k, const Point& e) {
      const Index j = graph.neighbour(k);
      if (j >= graph.rows() || in_column(e) != (d == 2) || e[d] <= 0.7 * lateral_length(e)) return;
      sums = {sums[0] + 1, sums[1] + (j > i ? 1 : -1), sums[2] + std::ilogb(std::abs(j - i))};
    });
  });
  return total[0] > 0 ? RowOrder{total[1] / total[0], total[2] / total[0]} : RowOrder{0, HUGE_VAL};
}

// Whether axis 1 is the one to call i. An axis that runs along x or y is named after that; on a
// turned grid, i is the one along which the rows follow each other. `way` has their directions.
bool second_axis_is_i(const Tensor& way, const std::array<RowOrder, 3>& order) {
  constexpr double kParallel = 1e-3;
  for (int d = 0; d < 2; ++d) {
    if (std::abs(way[d][1]) < kParallel * std::abs(way[d][0])) return d == 1;
    if (std::abs(way[d][0]) < kParallel * std::abs(way[d][1])) return d == 0;
  }
  const double longer = order[0].log_stride - order[1].log_stride;
  return std::abs(longer) > 0.6 ? longer > 0 : std::abs(way[1][0]) > std::abs(way[0][0]);
}

// Orders the lateral axes, and points all three where the rows' numbers rise. If those tell
// nothing, the model's shape decides, and then x, y and z.
void name_axes(const Couplings& graph, const Array<Point>& position, const Tensor& c, Tensor& map) {
  const auto cubes = sum_over_cells<6>(graph, [&](Index i, auto& sums) {
    for (int d = 0; d < 3; ++d) {
      const double cube = position[i][d] * position[i][d] * position[i][d];
      sums[d] += cube;
      sums[3 + d] += std::abs(cube);
    }
  });
  std::array<RowOrder, 3> order{};
  Tensor way;
  for (int d = 0; d < 3; ++d) {
    order[d] = row_order(graph, position, d);
    way[d] = unit_or(image(c, map[d]), {});
    const double sign = std::abs(order[d].rise) > 0.5              ? order[d].rise
                        : std::abs(cubes[d]) > 1e-6 * cubes[3 + d] ? cubes[d]
                                                                   : inner(way[d], {1, 1.1, 1.2});
    map[d] = mixed(sign < 0 ? -1 : 1, map[d]);
  }
  if (second_axis_is_i(way, order)) std::swap(map[0], map[1]);
}

}  // namespace

ColumnTest::ColumnTest(const Couplings& graph, const Array<Point>& position, Index cell) {
  for_each_step(graph, position, cell,
                [&](Index, const Point& e) { width_ = std::max(width_, lateral_length(e)); });
}

bool to_grid_frame(const Couplings& graph, const Topology& topology, Array<Point>& position) {
  const auto total = sum_over_cells<4>(graph, [&](Index i, auto& sums) {
    sums = {sums[0] + position[i][0], sums[1] + position[i][1], sums[2] + position[i][2],
            sums[3] + 1};
  });
  Array<Point> centroid = position.copy();
  for (Point& x : centroid) {
    x = mixed(1, x, -1 / std::max(total[3], 1.0), {total[0], total[1], total[2]});
  }
  const auto apply = [&](const Tensor& map) {
    for (Size i = 0; i < centroid.size(); ++i) position[i] = image(map, centroid[i]);
  };
  const Tensor c = step_covariance(graph, centroid);
  // Cells that stand on edge are narrow ones, or those of a cross-section, and not layers.
  constexpr double kOnEdge = 0.35;
  const std::optional<Point> normal = normal_of_flat_cells(c);
  const Point guess =
      normal && std::abs((*normal)[2]) > kOnEdge ? *normal : steepest_direction(graph, centroid);
  apply(whitening(c, guess));
  Tensor map = whitening(c, mean_column(graph, centroid, position, guess));
  apply(map);

  const Complex order = fourfold_order(graph, position);
  const bool quadrilaterals = std::abs(order) > 0.5;
  const double angle =
      quadrilaterals ? std::arg(order) / 4 : angle_of_outlines(graph, topology, position);
  map = {mixed(std::cos(angle), map[0], std::sin(angle), map[1]),
         mixed(-std::sin(angle), map[0], std::cos(angle), map[1]), map[2]};
  apply(map);
  name_axes(graph, position, c, map);
  apply(map);
  return quadrilaterals;
}

}  // namespace caprock
