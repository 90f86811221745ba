// Row i of A x is the sum of
//   f_ij = a_ij x_j - a_ji x_i   and   f_ii = x_i sum_j a_ji,
// where f_ij = -f_ji. For a symmetric matrix f_ij is Darcy's T_ij (x_i - x_j). The residual that an
// approximate x leaves is then carried away over conductances |a_ij| (balance.hpp).
#include "multiscale/fluxes.hpp"

#include <cfloat>

#include "linalg/vector_ops.hpp"
#include "multiscale/balance.hpp"

namespace caprock {
namespace {

// A on the union of its pattern and its transpose's. Each row starts with A's own entries.
struct TwoSided {
  Matrix forward;
  Array<double> backward;  // a_ji
};

TwoSided two_sided(const Matrix& a) {
  const Matrix flipped = transpose(a);
  const Index n = a.rows();
  Array<Gid> ghosts = a.halo().wanted().copy();
  Array<Index> renumbered(flipped.halo().size());
  for (Index g = 0; g < flipped.halo().size(); ++g) {
    const Index known = a.halo().find(flipped.halo().wanted()[g]);
    renumbered[g] = n + (known >= 0 ? known : static_cast<Index>(ghosts.size()));
    if (known < 0) ghosts.push_back(flipped.halo().wanted()[g]);
  }
  Csr rows;
  Array<double> backward;
  rows.column.reserve(a.entries());
  rows.value.reserve(a.entries());
  backward.reserve(a.entries());
  Array<Index> place(n + ghosts.size(), -1);
  const auto add = [&](Index j, double value) {
    place[j] = to_index(static_cast<Gid>(backward.size()), "fluxes");
    rows.add(j, value);
    backward.push_back(0);
  };
  for (Index i = 0; i < n; ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) add(a.column()[k], a.value()[k]);
    for (Index k = flipped.start()[i]; k < flipped.start()[i + 1]; ++k) {
      const Index j =
          flipped.column()[k] < n ? flipped.column()[k] : renumbered[flipped.column()[k] - n];
      if (place[j] < rows.start[i]) add(j, 0);
      backward[place[j]] = flipped.value()[k];
    }
    rows.end_row();
  }
  return {Matrix(a.row_layout(), a.row_layout(), std::move(rows), ghosts), std::move(backward)};
}

struct Network {
  Matrix conductance;
  Array<double> sink;
  Array<double> flow;
};

// A row with a diagonal alone gives its pressure. Where other rows still refer to it, it is a
// boundary: Darcy's law holds up to it, and it gives or takes whatever flows there.
Network darcy_flows(const Matrix& a, const Array<double>& b, Array<double> x) {
  const auto [forward, backward] = two_sided(a);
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
  Network net{forward.copy(), Array<double>(a.rows()), Array<double>(forward.value_count())};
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
  Network net = darcy_flows(a, b, std::move(x));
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
  constexpr double kAim = 1e-14;
  constexpr double kPromise = 1e-10;
  constexpr int kMostPasses = 20;
  double left = imbalance();
  if (left > kAim) {
    const Balance balance(std::move(net.conductance), std::move(net.sink), std::move(block));
    for (int pass = 0; pass < kMostPasses && left > kAim; ++pass) {
      balance.add_flows(surplus, flow.data());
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
    if (left <= kPromise) continue;
    outside += surplus[i];
    if (std::abs(surplus[i]) == worst) result.unbalanced_row = i;
  }
  return result;
}

}  // namespace caprock
