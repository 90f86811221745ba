// Liu et al., section 3.2. Rows that belong together are merged first. A large graph is then
// contracted by pairing along its strongest couplings, which is far cheaper than Zoltan's own
// coarsening and leaves the weak couplings for it to cut. The borders are refined on the way back.
#include "partition/zoltan.hpp"

#include <cmath>

#include "linalg/product.hpp"
#include "partition/couplings.hpp"
#include "partition/groups.hpp"
#include "partition/hilbert.hpp"
#include "partition/refinement.hpp"
#include "partition/zoltan2_bridge.hpp"

namespace caprock {
namespace {

constexpr Gid kVerticesPerPart = 64;
constexpr Gid kLeastVertices = 1000;
constexpr Gid kVerticesPerRank = 50000;

Array<double> times(const Matrix& m, const Array<double>& x) {
  Array<double> y(m.rows());
  m.apply(x.data(), y.data());
  return y;
}

double total(const Comm& comm, const Array<double>& values) {
  double sum = 0;
  for (const double value : values) sum += value;
  return comm.sum(sum);
}

struct WeightedGraph {
  Matrix graph;
  Array<double> weight;

  Gid vertices() const { return graph.row_layout().global_size(); }
  // `grouping` has a row for each vertex, with a 1 in the column of its group.
  WeightedGraph merged(const Matrix& grouping) const {
    const Matrix sums = transpose(grouping);
    return {galerkin_product(sums, graph, grouping), times(sums, weight)};
  }
};

// The part of each vertex, from that of its group.
Array<int> expanded(const Matrix& grouping, Array<int> part) {
  part.resize(grouping.local_columns());
  fill_ghosts(grouping, part);
  Array<int> finer(grouping.rows());
  for (Size i = 0; i < finer.size(); ++i) finer[i] = part[grouping.column()[i]];
  return finer;
}

// Zoltan2 does not hand edge weights on to PHG, so a coupling is given as a number of parallel
// edges in proportion to its weight, rounded up or down at random.
void add_edges(const Matrix& graph, ZoltanObjects& objects) {
  constexpr Gid kMostCopies = 16;
  double sums[2] = {0, 0};
  for (Index i = 0; i < graph.rows(); ++i) {
    for (Index k = graph.start()[i]; k < graph.start()[i + 1]; ++k) {
      if (graph.column()[k] == i) continue;
      sums[0] += graph.value()[k];
      sums[1] += 1;
    }
  }
  graph.comm().reduce(sums, 2, Comm::Op::sum);
  const double copies_per_weight = 2 * sums[1] / sums[0];
  const auto vertices = static_cast<std::uint64_t>(graph.row_layout().global_size());
  for (Index row = 0; row < graph.rows(); ++row) {
    for (Index k = graph.start()[row]; k < graph.start()[row + 1]; ++k) {
      const Gid i = graph.global_column(row);
      const Gid j = graph.global_column(graph.column()[k]);
      const double copies = graph.value()[k] * copies_per_weight + edge_noise(i, j);
      const std::uint64_t edge = (std::min(i, j) * vertices + std::max(i, j)) * kMostCopies;
      for (Gid copy = 1; i != j && copy <= kMostCopies && static_cast<double>(copy) <= copies;
           ++copy) {
        objects.edges.push_back(static_cast<long long>(edge + copy));
      }
    }
    objects.edge_start.push_back(objects.edges.size());
  }
}

Array<int> split_by_zoltan(const WeightedGraph& contracted, int parts) {
  const Layout& spread = contracted.graph.row_layout();
  ZoltanObjects objects;
  objects.layout = spread.merged(kVerticesPerRank);
  const Halo gather = Halo::between(spread, objects.layout);
  objects.weight = gather.fetched(contracted.weight.data());
  add_edges(with_layouts(contracted.graph, objects.layout, objects.layout), objects);
  const Array<int> gathered = zoltan2_parts(objects, parts, "PHG");
  Array<int> part(spread.size());
  gather.copy_back(gathered.data(), part.data());
  return part;
}

// `stalled` says that the last pairing hardly made the graph smaller.
Array<int> split_graph(const WeightedGraph& given, int parts, bool stalled = false) {
  const Gid target = std::max(kLeastVertices, kVerticesPerPart * parts);
  Array<int> part;
  if (stalled || given.vertices() <= target) {
    part = split_by_zoltan(given, parts);
  } else {
    const double heaviest =
        3 * total(given.graph.comm(), given.weight) / static_cast<double>(target);
    const Matrix pairs = strong_pairs(given.graph, given.weight, heaviest);
    const WeightedGraph coarse = given.merged(pairs);
    const Gid before = given.vertices();
    part = expanded(pairs, split_graph(coarse, parts, coarse.vertices() > before - before / 10));
  }
  refine_partition(given.graph, given.weight, parts, part);
  return part;
}

// A group of `rows` lies at the mean of its cells.
Array<int> split_points(const WeightedGraph& contracted, const std::optional<Matrix>& groups,
                        const Topology& topology, Index rows, int parts,
                        const std::string& method) {
  const Field<double>* centroid = topology.find_reals("centroid");
  const Field<Gid>* ijk = topology.find_labels("ijk");
  if (centroid == nullptr && ijk == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, "partitioning by ", method,
         " needs positions: call caprock_set_grid or caprock_set_cell_ijk, or give the row values "
         "\"centroid\"");
  }
  const auto coordinate = [&](Index i, int axis) {
    if (centroid != nullptr) return (*centroid)[i][axis];
    return *(*ijk)[i] == kNoLabel ? double{NAN} : static_cast<double>((*ijk)[i][axis]);
  };
  const Matrix sums = groups ? transpose(*groups) : Matrix();
  const auto summed = [&](FunctionRef<double(Index)> term) {
    Array<double> terms(rows);
    for (Index i = 0; i < rows; ++i) terms[i] = std::isnan(coordinate(i, 0)) ? 0 : term(i);
    return groups ? times(sums, terms) : std::move(terms);
  };
  ZoltanObjects objects;
  objects.layout = contracted.graph.row_layout();
  objects.weight = contracted.weight.copy();
  const int dimensions = objects.dimensions = centroid != nullptr ? centroid->width : ijk->width;
  objects.points.resize(objects.weight.size() * dimensions);
  const Array<double> cells = summed([](Index) { return 1.0; });
  for (int axis = 0; axis < dimensions; ++axis) {
    const Array<double> sum = summed([&](Index i) { return coordinate(i, axis); });
    for (Size n = 0; n < sum.size(); ++n) {
      objects.points[n * dimensions + axis] = sum[n] / std::max(cells[n], 1.0);
    }
  }
  if (method == "hilbert") {
    objects.points =
        places_on_hilbert_curve(objects.layout.comm(), objects.points, dimensions, parts);
    objects.dimensions = 1;
  }
  return zoltan2_parts(objects, parts, "RCB");
}

}  // namespace

Array<double> row_weights(Index rows, const Topology& topology) {
  Array<double> weight(rows, 1);
  const Field<double>* given = topology.find_reals("cell_weight");
  for (Index i = 0; given != nullptr && i < rows; ++i) {
    const double own = *(*given)[i];
    if (own < 0) fail(CAPROCK_ERROR_TOPOLOGY, "a cell_weight of ", own, " is negative");
    if (!std::isnan(own)) weight[i] = own;
  }
  return weight;
}

Array<int> partition_rows(const Matrix& a, const Topology& topology, int parts,
                          const std::string& method) {
  const auto rows = static_cast<double>(a.row_layout().global_size());
  if (parts == 1 || rows == 0) return {Size(a.rows()), 0};
  WeightedGraph contracted{coupling_graph(a), row_weights(a.rows(), topology)};
  // Zoltan keeps weights as floats.
  const double sum = total(a.comm(), contracted.weight);
  for (double& weight : contracted.weight) weight = sum > 0 ? weight / sum * rows : 1;
  const std::optional<Matrix> groups = cells_and_wells(contracted.graph, topology);
  if (groups) contracted = contracted.merged(*groups);
  Array<int> part = method == "graph"
                        ? split_graph(contracted, parts)
                        : split_points(contracted, groups, topology, a.rows(), parts, method);
  return groups ? expanded(*groups, std::move(part)) : std::move(part);
}

}  // namespace caprock
