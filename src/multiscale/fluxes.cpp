// Row i of A x is the sum of
//   f_ij = a_ij x_j - a_ji x_i   and   f_ii = x_i sum_j a_ji,
// where f_ij = -f_ji. For a symmetric matrix f_ij is Darcy's T_ij (x_i - x_j). The residual that an
// approximate x leaves is then carried away over conductances |a_ij| (flux_reconstruction.hpp).
#include "multiscale/fluxes.hpp"

#include <cfloat>

#include "base/assert.hpp"
#include "linalg/mirror.hpp"
#include "linalg/vector_ops.hpp"
#include "multiscale/flux_reconstruction.hpp"

namespace caprock {
namespace {

struct FlowNetwork {
  Matrix conductance;
  Array<double> sink;
  Array<double> flow;
};

// A row with a diagonal alone gives its pressure. Where other rows still refer to it, it is a
// boundary: Darcy's law holds up to it, and it gives or takes whatever flows there.
FlowNetwork darcy_flows(const Matrix& a, const Array<double>& b, Array<double> x) {
  const auto [forward, backward] = with_mirror_entries(a);
  const Index* column = forward.column();
  x.resize(forward.local_columns());
  Array<char> given(x.size());
  for (Index i = 0; i < a.rows(); ++i) {
    const double own = a.value()[a.find(i, i)];
    const auto entries = std::count_if(a.value() + a.start()[i], a.value() + a.start()[i + 1],
                                       [](double value) { return value != 0; });
    given[i] = static_cast<char>(own != 0 && entries == 1);
    if (given[i] != 0) x[i] = b[i] / own;
  }
  fill_ghosts(forward, given);
  fill_ghosts(forward, x);
  FlowNetwork net{forward.copy(), Array<double>(a.rows()), Array<double>(forward.value_count())};
  for (Index i = 0; i < a.rows(); ++i) {
    const Index own = forward.find(i, i);
    double storage = forward.value()[own];
    double joined = 0;
    double outflow = 0;
    for (Index k = forward.start()[i]; k < forward.start()[i + 1]; ++k) {
      if (k == own) continue;
      const Index j = column[k];
      const double there = given[i] != 0 ? backward[k] : forward.value()[k];
      const double back = given[j] != 0 ? forward.value()[k] : backward[k];
      net.flow[k] = (there + back) / 2 * (x[j] - x[i]) + (there - back) / 2 * (x[j] + x[i]);
      net.conductance.value()[k] = (std::abs(there) + std::abs(back)) / 2;
      storage += back;
      joined += net.conductance.value()[k];
      outflow += net.flow[k];
    }
    // What is left of the host's own sum is rounding, not storage.
    if (std::abs(storage) < 8 * DBL_EPSILON * joined) storage = 0;
    constexpr double kOpenBoundary = 1e6;
    net.conductance.value()[own] = 0;
    net.sink[i] = given[i] != 0 && joined > 0 ? kOpenBoundary * joined : std::abs(storage);
    net.flow[own] = given[i] != 0 ? b[i] - outflow : storage * x[i];
  }
  return net;
}

}  // namespace

Fluxes conservative_fluxes(const Matrix& a, const Array<double>& b, Array<double> x,
                           Array<Gid> block) {
  CAPROCK_ASSERT(a.block_size() == 1 && b.size() >= Size(a.rows()));
  FlowNetwork net = darcy_flows(a, b, std::move(x));
  const std::shared_ptr<const Pattern> pattern = net.conductance.pattern();
  const Index* start = pattern->start.data();
  const Index n = a.rows();
  Array<double>& flow = net.flow;
  Array<double> surplus(n);
  // The largest surplus, as a share of the largest flow or source.
  const auto imbalance = [&] {
    if (first_not_finite(flow.size(), flow.data()) < flow.size()) {
      fail(CAPROCK_ERROR_VALUE, "a flux overflows: x or the matrix is too large");
    }
    for (Index i = 0; i < n; ++i) {
      surplus[i] = b[i];
      for (Index k = start[i]; k < start[i + 1]; ++k) surplus[i] -= flow[k];
    }
    std::array<double, 2> largest{
        local_max_abs(n, surplus.data()),
        std::max(local_max_abs(start[n], flow.data()), local_max_abs(n, b.data()))};
    a.comm().reduce(largest.data(), 2, Comm::Op::max);
    return largest[0] > 0 ? largest[0] / largest[1] : 0;
  };
  // Under strong contrasts a pass loses digits, which the next one restores.
  constexpr double kTargetImbalance = 1e-14;
  constexpr double kPromisedImbalance = 1e-10;
  constexpr int kMostPasses = 20;
  double left = imbalance();
  if (left > kTargetImbalance) {
    const FluxReconstruction reconstruction(std::move(net.conductance), std::move(net.sink),
                                            std::move(block));
    for (int pass = 0; pass < kMostPasses && left > kTargetImbalance; ++pass) {
      reconstruction.add_flows(surplus, flow.data());
      const double before = std::exchange(left, imbalance());
      if (pass > 1 && left > before / 2) break;
    }
  }
  Fluxes result{Array<double>(a.value_count())};
  const double worst = a.comm().max(local_max_abs(n, surplus.data()));
  for (Index i = 0; i < n; ++i) {
    const Index length = a.start()[i + 1] - a.start()[i];
    std::copy_n(&flow[start[i]], length, &result.of_entry[a.start()[i]]);
    // A flow for which this row has no entry counts as one to the outside.
    double& outside = result.of_entry[a.find(i, i)];
    for (Index k = start[i] + length; k < start[i + 1]; ++k) outside += flow[k];
    if (left <= kPromisedImbalance) continue;
    outside += surplus[i];
    if (std::abs(surplus[i]) == worst) result.unbalanced_row = i;
  }
  return result;
}

}  // namespace caprock
