// Liu et al., equations 9 to 13. Part p has weight w_p and f_p faces, of which b_p are shared with
// another part. A face is a connection in the matrix, so the grid's outer faces do not count.
//   imbalance = parts max w_p / sum w_p,   surface indices = max and mean of b_p / f_p,
//   global surface index = sum b_p / (sum f_p - sum b_p),   connectivity = most neighbours of a
//   part.
#include "partition/quality.hpp"

#include "base/route.hpp"
#include "partition/couplings.hpp"
#include "partition/zoltan.hpp"

namespace caprock {
namespace {

// `pairs` holds p * parts + q for neighbouring parts; each p is counted on one rank.
Gid most_neighbours(const Comm& comm, Array<Gid> pairs, int parts) {
  make_distinct(pairs);
  Array<int> counter;
  for (const Gid pair : pairs) counter.push_back(static_cast<int>(pair / parts % comm.size()));
  pairs = Route(comm, counter.data(), static_cast<Index>(pairs.size())).send(pairs.data());
  make_distinct(pairs);
  Gid most = 0;
  for (Size n = 0, first = 0; n < pairs.size(); ++n) {
    if (pairs[n] / parts != pairs[first] / parts) first = n;
    most = std::max(most, static_cast<Gid>(n - first + 1));
  }
  return comm.max(most);
}

}  // namespace

void describe_partition(const Matrix& a, const Topology& topology, const Array<int>& part,
                        int parts, Report& report) {
  const Matrix graph = coupling_graph(a);
  const Array<double> weight = row_weights(a.rows(), topology);
  const Array<int> ghosts = graph.halo().fetched(part.data());
  Array<double> weights(parts, 0), faces(parts, 0), shared(parts, 0);
  Array<Gid> pairs;
  for (Index i = 0; i < graph.rows(); ++i) {
    const int own = part[i];
    weights[own] += weight[i];
    for (Index k = graph.start()[i]; k < graph.start()[i + 1]; ++k) {
      const Index j = graph.column()[k];
      const int other = j < graph.rows() ? part[j] : ghosts[j - graph.rows()];
      faces[own] += other == own ? 0.5 : 1;
      if (other == own) continue;
      shared[own] += 1;
      pairs.push_back(Gid{own} * parts + other);
    }
  }
  for (Array<double>* sums : {&weights, &faces, &shared}) {
    a.comm().reduce(sums->data(), parts, Comm::Op::sum);
  }
  double heaviest = 0, all_weight = 0, all_shared = 0, all_inner = 0, largest = 0, mean = 0;
  for (int p = 0; p < parts; ++p) {
    const double index = shared[p] / std::max(faces[p], 1.0);
    heaviest = std::max(heaviest, weights[p]);
    all_weight += weights[p];
    all_shared += shared[p];
    all_inner += faces[p] - shared[p];
    largest = std::max(largest, index);
    mean += index / parts;
  }
  const Gid connectivity = most_neighbours(a.comm(), std::move(pairs), parts);
  report.numbers["partition_imbalance"] = all_weight > 0 ? parts * heaviest / all_weight : 1;
  report.numbers["partition_max_surface_index"] = largest;
  report.numbers["partition_global_surface_index"] = all_shared / std::max(all_inner, 1.0);
  report.numbers["partition_average_surface_index"] = mean;
  report.numbers["partition_connectivity"] = static_cast<double>(connectivity);
}

}  // namespace caprock
