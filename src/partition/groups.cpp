#include "partition/groups.hpp"

#include <cmath>
#include <numeric>
#include <unordered_map>

#include "base/route.hpp"
#include "graph/components.hpp"

namespace caprock {
namespace {

Array<Gid> own_numbers(const Layout& layout) {
  Array<Gid> numbers(layout.size());
  std::iota(numbers.begin(), numbers.end(), layout.first());
  return numbers;
}

// 1 for each local column that is not a cell; empty if the host gave no field that tells.
Array<char> find_non_cells(const Matrix& graph, const Topology& topology) {
  const Field<double>* centroid = topology.find_reals("centroid");
  const Field<Gid>* label = topology.find_labels("ijk");
  if (label == nullptr) label = topology.find_labels("cell");
  if (label == nullptr && centroid == nullptr) return {};
  Array<char> found(Size(graph.local_columns()) + 1, 0);
  for (Index i = 0; i < graph.rows(); ++i) {
    found[i] = label != nullptr ? *(*label)[i] == kNoLabel : std::isnan(*(*centroid)[i]);
  }
  fill_ghosts(graph, found);
  return found;
}

void spread_along_wells(const Matrix& graph, const Array<char>& non_cell, Array<Gid>& root) {
  const Array<Gid> ghosts = graph.halo().fetched(root.data());
  for (Index i = 0; i < graph.rows(); ++i) {
    for (Index k = graph.start()[i]; k < graph.start()[i + 1]; ++k) {
      const Index j = graph.column()[k];
      if (non_cell[i] == 0 && non_cell[j] == 0) continue;
      root[i] = std::min(root[i], j < graph.rows() ? root[j] : ghosts[j - graph.rows()]);
    }
  }
}

}  // namespace

Array<Gid> least_with_same_label(const Comm& comm, const Gid* label, const Array<Gid>& key) {
  Array<int> hashed_rank;
  Array<Gid> pairs;
  for (Size i = 0; i < key.size(); ++i) {
    if (label[i] == kNoLabel) continue;
    hashed_rank.push_back(static_cast<int>(edge_noise(label[i], 0) * comm.size()));
    pairs.push_back(label[i]);
    pairs.push_back(key[i]);
  }
  const Route route(comm, hashed_rank.data(), static_cast<Index>(hashed_rank.size()));
  const Array<Gid> arrived = route.send(pairs.data(), 2);
  std::unordered_map<Gid, Gid> least;
  for (Size n = 0; n < arrived.size(); n += 2) {
    Gid& known = least.emplace(arrived[n], arrived[n + 1]).first->second;
    known = std::min(known, arrived[n + 1]);
  }
  Array<Gid> answers(route.received());
  for (Size n = 0; n < answers.size(); ++n) answers[n] = least[arrived[2 * n]];
  const Array<Gid> replies = route.reply(answers.data());
  Array<Gid> result = key.copy();
  for (Size i = 0, n = 0; i < key.size(); ++i) {
    if (label[i] != kNoLabel) result[i] = replies[n++];
  }
  return result;
}

std::optional<Matrix> cells_and_wells(const Matrix& graph, const Topology& topology) {
  const Comm& comm = graph.comm();
  std::vector<Array<Gid>> labels;
  if (const Field<Gid>* cell = topology.find_labels("cell")) labels.push_back(cell->values.copy());
  if (const Field<Gid>* well = topology.find_labels("well")) {
    for (Gid& label : labels.emplace_back(well->values.copy()))
      label = label > 0 ? label : kNoLabel;
  }
  const Array<char> non_cell = find_non_cells(graph, topology);
  Array<Gid> root = own_numbers(graph.row_layout());
  // Wells that share a cell become one group, so the least number spreads until it settles.
  for (int round = 0;; ++round) {
    const Array<Gid> before = root.copy();
    for (const Array<Gid>& label : labels) root = least_with_same_label(comm, label.data(), root);
    if (!non_cell.empty()) spread_along_wells(graph, non_cell, root);
    if (comm.any(!std::equal(before.begin(), before.end(), root.begin()))) continue;
    if (round == 0) return {};
    return membership_matrix(graph.row_layout(), std::move(root));
  }
}

// Handshake matching: each free row offers itself to its best free neighbour, and mutual offers
// become pairs. Noise breaks the ties of a uniform grid, along which offers would otherwise run in
// chains.
Matrix strong_pairs(const Matrix& graph, const Array<double>& weight, double heaviest) {
  constexpr int kRounds = 4;
  constexpr double kTaken = HUGE_VAL;
  const Index n = graph.rows();
  const Gid first = graph.row_layout().first();
  Array<Gid> root = own_numbers(graph.row_layout());
  Array<double> free_weight = weight.copy();
  free_weight.resize(graph.local_columns());
  Array<Index> choice(n);
  Array<Gid> offer(graph.local_columns());
  for (int round = 0; round < kRounds; ++round) {
    graph.halo().fetch(free_weight.data(), free_weight.data() + n);
    for (Index i = 0; i < n; ++i) {
      double best = 0;
      double strongest = 0;
      choice[i] = i;
      for (Index k = graph.start()[i]; free_weight[i] != kTaken && k < graph.start()[i + 1]; ++k) {
        const Index j = graph.column()[k];
        if (j == i) continue;
        strongest = std::max(strongest, graph.value()[k]);
        if (free_weight[i] + free_weight[j] > heaviest) continue;
        const double noise = edge_noise(first + i, graph.global_column(j));
        const double score = graph.value()[k] * (1 + 0.2 * noise);
        if (score > best) choice[i] = j;
        best = std::max(best, score);
      }
      offer[i] = best > 0.2 * strongest ? graph.global_column(choice[i]) : -1;
    }
    graph.halo().fetch(offer.data(), offer.data() + n);
    for (Index i = 0; i < n; ++i) {
      if (offer[i] < 0 || offer[choice[i]] != first + i) continue;
      root[i] = std::min(root[i], offer[i]);
      free_weight[i] = kTaken;
    }
  }
  return membership_matrix(graph.row_layout(), std::move(root));
}

double edge_noise(Gid i, Gid j) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15U;
  auto bits = static_cast<std::uint64_t>(std::min(i, j)) * kOdd;
  bits = ((bits ^ (bits >> 32U)) + static_cast<std::uint64_t>(std::max(i, j))) * kOdd;
  bits = (bits ^ (bits >> 29U)) * kOdd;
  return static_cast<double>(bits >> 32U) * 0x1p-32;
}

}  // namespace caprock
