// The share of row i that leads to j is s_ij = |a_ij| / (sum over k != i of |a_ik|), and for blocks
// the mean of that over the positions in a block. The graph's weight is s_ij + s_ji plus a
// constant, since even the weakest cut coupling costs a value in each halo exchange.
#include "partition/couplings.hpp"

#include <cmath>

#include "linalg/mirror.hpp"

namespace caprock {
namespace {

constexpr double kCostOfAnyCut = 0.02;

// Writes s_ij for the entries of row i. `totals` has room for one block.
void row_shares(const Matrix& a, Index i, Array<double>& totals, double* share) {
  const Size area = totals.size();
  const Index begin = a.start()[i];
  const Index end = a.start()[i + 1];
  totals.fill(0);
  for (Index k = begin; k < end; ++k) {
    if (a.column()[k] == i) continue;
    for (Size c = 0; c < area; ++c) totals[c] += std::abs(a.value()[k * area + c]);
  }
  const auto used = std::count_if(totals.begin(), totals.end(), [](double t) { return t > 0; });
  for (Index k = begin; k < end; ++k) {
    double sum = 0;
    for (Size c = 0; a.column()[k] != i && c < area; ++c) {
      if (totals[c] > 0) sum += std::abs(a.value()[k * area + c]) / totals[c];
    }
    share[k - begin] = sum > 0 ? sum / static_cast<double>(used) : 0;
  }
}

}  // namespace

Matrix coupling_graph(const Matrix& a) {
  Matrix shares(a.pattern(), 1, Array<double>(a.entries()));
  parallel_for(a.rows(), [&](Range range) {
    Array<double> totals(Size(a.block_size()) * a.block_size());
    for (Index i = range.begin; i < range.end; ++i) {
      row_shares(a, i, totals, shares.value() + a.start()[i]);
    }
  });
  const auto [forward, backward] = with_mirror_entries(shares);
  shares = {};
  Csr graph;
  graph.column.reserve(forward.entries());
  graph.value.reserve(forward.entries());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = forward.start()[i]; k < forward.start()[i + 1]; ++k) {
      const double share = forward.value()[k] + backward[k];
      if (forward.column()[k] != i) graph.add(forward.column()[k], kCostOfAnyCut + share);
    }
    graph.end_row();
  }
  return {a.row_layout(), a.row_layout(), std::move(graph), forward.halo().wanted()};
}

double cut_share(const Matrix& a) {
  Array<double> totals(Size(a.block_size()) * a.block_size());
  Array<double> share;
  double cut = 0;
  for (const Index i : a.pattern()->boundary_rows) {
    const Index begin = a.start()[i];
    share.resize(a.start()[i + 1] - begin);
    row_shares(a, i, totals, share.data());
    for (Size n = 0; n < share.size(); ++n) cut += a.column()[begin + n] < a.rows() ? 0 : share[n];
  }
  return a.comm().sum(cut) / static_cast<double>(std::max<Gid>(a.row_layout().global_size(), 1));
}

}  // namespace caprock
