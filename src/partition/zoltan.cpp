// Liu et al., section 3.2. Rows that belong together are merged first. A large graph is then
// contracted by pairing along its strongest couplings, which is far cheaper than Zoltan's own
// coarsening and leaves the weak couplings for it to cut.
#include "partition/zoltan.hpp"

#include <cmath>

#include "linalg/product.hpp"
#include "partition/couplings.hpp"
#include "partition/groups.hpp"
#include "partition/zoltan2_bridge.hpp"

namespace caprock {
namespace {

constexpr Gid kVerticesPerPart = 64;
constexpr Gid kLeastVertices = 4000;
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

// A weighted graph, and the groupings that led to it from the matrix's rows.
struct ContractedGraph {
  Matrix graph;
  Array<double> weight;
  std::vector<Matrix> groupings;

  Gid vertices() const { return graph.row_layout().global_size(); }
  void merge(Matrix grouping) {
    const Matrix sums = transpose(grouping);
    weight = times(sums, weight);
    graph = galerkin_product(sums, graph, grouping);
    groupings.push_back(std::move(grouping));
  }
  Array<int> expanded(Array<int> part) const {
    for (auto grouping = groupings.rbegin(); grouping != groupings.rend(); ++grouping) {
      part.resize(grouping->local_columns());
      grouping->halo().fetch(part.data(), part.data() + grouping->owned_columns());
      Array<int> finer(grouping->rows());
      for (Size i = 0; i < finer.size(); ++i) finer[i] = part[grouping->column()[i]];
      part = std::move(finer);
    }
    return part;
  }
};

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

Array<int> split_graph(ContractedGraph& contracted, int parts) {
  const Comm comm = contracted.graph.comm();
  const Gid target = std::max(kLeastVertices, kVerticesPerPart * parts);
  const double heaviest = 3 * total(comm, contracted.weight) / static_cast<double>(target);
  while (contracted.vertices() > target) {
    const Gid before = contracted.vertices();
    contracted.merge(strong_pairs(contracted.graph, contracted.weight, heaviest));
    if (contracted.vertices() > before - before / 10) break;
  }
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

// A group lies at the mean of its cells.
Array<int> split_points(const ContractedGraph& contracted, const Topology& topology, Index rows,
                        int parts, const std::string& method) {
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
  const Matrix sums = contracted.groupings.empty() ? Matrix() : transpose(contracted.groupings[0]);
  const auto summed = [&](FunctionRef<double(Index)> term) {
    Array<double> terms(rows);
    for (Index i = 0; i < rows; ++i) terms[i] = std::isnan(coordinate(i, 0)) ? 0 : term(i);
    return contracted.groupings.empty() ? std::move(terms) : times(sums, terms);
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
  return zoltan2_parts(objects, parts, method == "hilbert" ? "HSFC" : "RCB");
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
  ContractedGraph contracted{coupling_graph(a), row_weights(a.rows(), topology), {}};
  // Zoltan keeps weights as floats.
  const double sum = total(a.comm(), contracted.weight);
  for (double& weight : contracted.weight) weight = sum > 0 ? weight / sum * rows : 1;
  if (auto groups = cells_and_wells(contracted.graph, topology))
    contracted.merge(std::move(*groups));
  return contracted.expanded(method == "graph"
                                 ? split_graph(contracted, parts)
                                 : split_points(contracted, topology, a.rows(), parts, method));
}

}  // namespace caprock
