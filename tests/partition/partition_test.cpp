#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "partition/hilbert.hpp"
#include "partition/redistribution.hpp"
#include "support/host.hpp"

using namespace support;

namespace {

// The part of every row, on every rank.
std::vector<int> parts_of(const Host& host, int parts) {
  std::vector<int32_t> own(host.rows.size());
  host.check(caprock_partition(host.solver, parts, own.data()));
  const Vector all = gather(Vector(own.begin(), own.end()));
  return {all.begin(), all.end()};
}

double imbalance(const std::vector<int>& part, int parts, const Vector& weight) {
  Vector sums(parts);
  for (size_t i = 0; i < part.size(); ++i) sums.at(part[i]) += weight[i];
  return parts * *std::max_element(sums.begin(), sums.end()) /
         std::accumulate(sums.begin(), sums.end(), 0.0);
}

template <class Body>
void for_each_connection(const System& s, const Body& body) {
  for (int i = 0; i < s.rows(); ++i) {
    for (int k = s.row_ptr[i]; k < s.row_ptr[i + 1]; ++k) {
      if (s.columns[k] > i) body(i, s.columns[k], -s.values[k]);
    }
  }
}

TEST(Partition, EveryMethodBalancesWeightsAndReportsThePapersMeasures) {
  const System system = end_to_end(random_rock(24, 20, 10, 2));
  constexpr int kParts = 6;
  Vector weight(system.rows());
  for (int i = 0; i < system.rows(); ++i) weight[i] = i % 24 < 6 ? 5 : 1;
  for (const std::string method : {"graph", "bisection", "hilbert"}) {
    SCOPED_TRACE(method);
    const Host host(system, "partitioner=" + method, Split::uneven);
    host.set_grid();
    host.check(caprock_set_row_values(host.solver, "cell_weight", host.rows.size(), 1,
                                      weight.data() + host.rows.begin));
    const std::vector<int> part = parts_of(host, kParts);
    EXPECT_EQ(part, parts_of(host, kParts));

    Vector faces(kParts), shared(kParts);
    std::vector<std::set<int>> neighbours(kParts);
    for_each_connection(system, [&](int i, int j, double) {
      faces[part[i]] += 1;
      if (part[i] == part[j]) return;
      faces[part[j]] += 1;
      shared[part[i]] += 1;
      shared[part[j]] += 1;
      neighbours[part[i]].insert(part[j]);
      neighbours[part[j]].insert(part[i]);
    });
    double largest = 0, mean = 0, all_faces = 0, all_shared = 0;
    size_t connectivity = 0;
    for (int p = 0; p < kParts; ++p) {
      largest = std::max(largest, shared[p] / faces[p]);
      mean += shared[p] / faces[p] / kParts;
      all_faces += faces[p];
      all_shared += shared[p];
      connectivity = std::max(connectivity, neighbours[p].size());
    }
    EXPECT_LE(imbalance(part, kParts, weight), 1.05);
    EXPECT_LT(mean, 0.25);  // a random split has 0.9
    EXPECT_NEAR(host.number("partition_imbalance"), imbalance(part, kParts, weight), 1e-12);
    EXPECT_NEAR(host.number("partition_max_surface_index"), largest, 1e-12);
    EXPECT_NEAR(host.number("partition_average_surface_index"), mean, 1e-12);
    EXPECT_NEAR(host.number("partition_global_surface_index"),
                all_shared / (all_faces - all_shared), 1e-12);
    EXPECT_EQ(host.number("partition_connectivity"), connectivity);
  }
}

TEST(Partition, OnUniformBoxesEveryMethodIsNearBisection) {
  const std::pair<std::array<int, 3>, int> cases[] = {
      {{60, 60, 2}, 16}, {{20, 20, 20}, 8}, {{90, 9, 9}, 5}, {{70, 50, 1}, 7}, {{30, 18, 12}, 12}};
  for (const auto& [grid, parts] : cases) {
    Rock rock = random_rock(grid[0], grid[1], grid[2], 0);
    rock.vertical = rock.horizontal;
    rock.cell = {1, 1, 1};
    const auto largest_index = [&, parts = parts](const std::string& method) {
      const Host host(end_to_end(rock), "partitioner=" + method);
      if (method != "graph") host.set_grid();
      parts_of(host, parts);
      EXPECT_LE(host.number("partition_imbalance"), 1.03) << method;
      return host.number("partition_max_surface_index");
    };
    const double by_bisection = largest_index("bisection");
    EXPECT_LE(largest_index("hilbert"), 1.5 * by_bisection) << grid[0];
    EXPECT_LE(largest_index("graph"), 1.5 * by_bisection) << grid[0];
  }
}

TEST(Partition, TheHilbertCurveStepsFromCellToNeighbour) {
  for (const std::array<int, 3> grid :
       {std::array{8, 8, 8}, {16, 16, 1}, {1, 32, 8}, {4, 16, 16}}) {
    const int cells = grid[0] * grid[1] * grid[2];
    caprock::Array<double> points;
    for (int n = 0; n < cells; ++n) {
      for (const int at : {n % grid[0], n / grid[0] % grid[1], n / grid[0] / grid[1]}) {
        points.push_back(at + 0.5);
      }
    }
    for (const int side : {0, 1}) {  // the box's own corners
      for (const int extent : grid) points.push_back(extent > 1 ? side * extent : 0.5);
    }
    const auto place = caprock::places_on_hilbert_curve(caprock::Comm(), points, 3, 1);
    std::vector<int> order(cells);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int i, int j) { return place[i] < place[j]; });
    for (int n = 1; n < cells; ++n) {
      double step = 0;
      for (int d = 0; d < 3; ++d)
        step += std::abs(points[3 * order[n] + d] - points[3 * order[n - 1] + d]);
      ASSERT_EQ(step, 1) << grid[0] << " " << n;
    }
  }
}

// The shortest cut lies between two layers, and runs through the strongest couplings.
TEST(Partition, TheGraphIsCutThroughWeakCouplings) {
  Rock rock = random_rock(6, 6, 40, 0);
  rock.vertical = rock.horizontal;
  const System system = end_to_end(rock);
  const std::vector<int> part = parts_of(Host(system), 2);
  double cut = 0, all = 0;
  for_each_connection(system, [&](int i, int j, double t) {
    all += t;
    cut += part[i] != part[j] ? t : 0;
  });
  EXPECT_LT(cut / all, 0.01);  // between two layers it is 0.025
}

TEST(Partition, WellsStayWhole) {
  constexpr int kSide = 16;
  constexpr int kCells = kSide * kSide;
  Builder builder(kCells + 1);
  std::vector<int64_t> well(kCells, 0);
  for (int i = 0; i < kCells; ++i) {
    builder.add(i, i, 1);
    if (i % kSide > 0) builder.link(i, i - 1, 1);
    if (i >= kSide) builder.link(i, i - kSide, 1);
    if (i % kSide == 3) builder.link(i, kCells, 1e-3);  // a well with a row of its own
    if (i % kSide == 12) well[i] = 7;                   // and one that only labels tell of
  }
  System system = builder.system();
  system.grid = {kSide, kSide, 1};
  for (const std::string method : {"graph", "bisection", "hilbert"}) {
    const Host host(system, "partitioner=" + method);
    host.set_grid();
    const int cells = std::min(host.rows.end, kCells) - host.rows.begin;
    host.check(caprock_set_row_labels(host.solver, "well", cells, 1, &well[host.rows.begin]));
    const std::vector<int> part = parts_of(host, 4);
    for (int j = 0; j < kSide; ++j) {
      EXPECT_EQ(part[j * kSide + 3], part[kCells]) << method;
      EXPECT_EQ(part[j * kSide + 12], part[12]) << method;
    }
    EXPECT_LE(imbalance(part, 4, Vector(kCells + 1, 1)), 1.25) << method;
  }
}

TEST(Partition, RefusesWhatItCannotDoAndLeavesTheOutputAlone) {
  const Host host(end_to_end(random_rock(5, 4, 1, 0)), "partitioner=hilbert");
  std::vector<int32_t> part(host.rows.size(), -7);
  EXPECT_EQ(caprock_partition(host.solver, 2, part.data()), CAPROCK_ERROR_TOPOLOGY);
  EXPECT_NE(host.message().find("caprock_set_grid"), std::string::npos);
  EXPECT_EQ(caprock_partition(host.solver, 0, part.data()), CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_partition(host.solver, 21, part.data()), CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_partition(host.solver, 2, nullptr), CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(std::count(part.begin(), part.end(), -7), host.rows.size());
}

TEST(Redistribution, MovesMatrixVectorsAndNewValuesAlike) {
  const System system = implicit_jacobian(random_rock(5, 4, 3, 2), 2);
  caprock::Matrix a = distribute(system, Split::uneven);
  const caprock::Range own = own_rows(system.rows(), Split::uneven);
  caprock::Array<int> destination;
  caprock::Array<caprock::Gid> key;
  for (int i = own.begin; i < own.end; ++i) {
    destination.push_back(i * 7 % ranks());
    key.push_back(-i);
  }
  caprock::Redistribution plan(a, {}, destination, key, "slabs");
  for (size_t k = 0; k < a.value_count(); ++k) a.value()[k] *= 3;
  plan.update(a, {});

  const Vector x = random_vector(system.unknowns(), 1);
  Vector moved_x(plan.matrix().unknowns()), moved_y(moved_x.size()), y(a.unknowns());
  plan.forward(x.data() + 2 * own.begin, moved_x.data(), 2);
  plan.matrix().apply(moved_x.data(), moved_y.data());
  plan.back(moved_y.data(), y.data(), 2);
  for (double& value : y) value /= 3;
  EXPECT_LT(relative_error(gather(y), multiply(system, x)), 1e-14);
}

// Each rank's rows, put one rank after the other, when rows are dealt out like cards.
System dealt(const System& system) {
  std::vector<int> order(system.rows());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [](int i, int j) { return i % ranks() < j % ranks(); });
  return permuted(system, order);
}

TEST(Redistribution, APoorSplitCostsFewIterations) {
  const Rock rock = random_rock(20, 30, 4, 4);
  for (const System& system : {end_to_end(rock), implicit_jacobian(rock, 2)}) {
    const int alone = iterations_to_solve(system, "", false, 1e-8, MPI_COMM_SELF);
    EXPECT_LE(iterations_to_solve(system), 1.3 * alone + 2);
    EXPECT_LE(iterations_to_solve(dealt(system)), 1.3 * alone + 2);
    EXPECT_LE(iterations_to_solve(permuted(system, shuffled(system.rows(), 1))), 1.3 * alone + 2);
  }
}

TEST(Redistribution, TheHostSeesOnlyItsOwnLayout) {
  System system = end_to_end(random_rock(12, 30, 8, 3));
  for (const std::string method : {"auto", "never", "slabs", "graph", "bisection", "hilbert"}) {
    SCOPED_TRACE(method);
    Host host(system, "redistribute=" + method, Split::all_on_first);
    host.set_grid();
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
    const bool stays = ranks() == 1 || method == "never";
    const char* reported = caprock_get_text(host.solver, "redistribution");
    ASSERT_NE(reported, nullptr);
    EXPECT_EQ(std::string(reported) == "none", stays);
    for (double& value : system.values) value *= 2;
    host.update(system);
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
  }
}

}  // namespace
