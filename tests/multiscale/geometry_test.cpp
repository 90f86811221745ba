// Blocks, supports and dual grids from centroids, against those from i, j and k; and from the
// graph.
#include <gtest/gtest.h>

#include <functional>

#include "read_back.hpp"

namespace multiscale {
namespace {

using caprock::text;
using Place = std::array<double, 3>;
using Map = std::function<Place(Place)>;

constexpr const char* kUnequalBoxes = " coarse_box_i=4 coarse_box_j=6 coarse_box_k=3";

// Turns about one axis of the map.
Place turned(Place x, int axis, double degrees) {
  const double angle = degrees * M_PI / 180;
  double &u = x[(axis + 1) % 3], &v = x[(axis + 2) % 3];
  std::tie(u, v) = std::pair(std::cos(angle) * u - std::sin(angle) * v,
                             std::sin(angle) * u + std::cos(angle) * v);
  return x;
}

Vector mapped_centroids(const Triple& grid, const Place& cell, const Map& map) {
  Vector xyz;
  for (int n = 0; n < cell_count(grid); ++n) {
    const Triple at = place(grid, n);
    const Place x = map({cell[0] * at[0], cell[1] * at[1], cell[2] * at[2]});
    xyz.insert(xyz.end(), {4e5 + x[0], 7e6 + x[1], 2000 + x[2]});
  }
  return xyz;
}

void expect_the_basis_of_ijk(const System& system, const Vector& xyz) {
  for (const char* method : {"preconditioner=msrsb msrsb_sweeps=3", "preconditioner=msfv"}) {
    const Host by_grid(system, text(method, kUnequalBoxes));
    by_grid.set_grid();
    const Host by_centroids(system, text(method, kUnequalBoxes), Split::uneven);
    set_field(by_centroids, "centroid", xyz, 3);
    EXPECT_LT(distance(basis_of(by_centroids), basis_of(by_grid)), 1e-10) << method;
  }
}

const std::map<std::string, Map>& linear_maps() {
  static const std::map<std::string, Map> maps{
      {"none", [](Place x) { return x; }},
      {"45 degrees", [](Place x) { return turned(x, 2, 45); }},
      {"110 degrees", [](Place x) { return turned(x, 2, 110); }},
      {"half a turn", [](Place x) { return turned(x, 2, 180); }},
      {"tilted", [](Place x) { return turned(turned(x, 0, 15), 2, 20); }},
      {"dipping",
       [](Place x) {
         return Place{x[0], x[1], x[2] + 0.26 * x[0] - 0.1 * x[1]};
       }},
      {"sheared", [](Place x) {
         return Place{x[0] + 0.6 * x[1], x[1], -x[2]};
       }}};
  return maps;
}

TEST(Geometry, NoLinearMapOfTheCentroidsChangesTheBasis) {
  // Thin, cubic and tall cells; one layer, a cross-section, and a row.
  for (const Place& cell : {Place{20, 10, 0.5}, Place{5, 5, 5}, Place{2, 3, 12}}) {
    for (const Triple& grid :
         {Triple{9, 13, 7}, Triple{9, 13, 1}, Triple{14, 1, 7}, Triple{14, 1, 1}}) {
      const System system = five_spot(random_rock(grid[0], grid[1], grid[2], 2));
      for (const auto& [name, map] : linear_maps()) {
        SCOPED_TRACE(text(name, ", ", cell_count(grid), " cells of height ", cell[2]));
        expect_the_basis_of_ijk(system, mapped_centroids(grid, cell, map));
      }
    }
  }
}

TEST(Geometry, FoldsBendsAndGradingAreUndone) {
  const std::map<std::string, Map> maps{
      {"folded",
       [](Place x) {
         return turned({x[0], x[1], x[2] + 12 * std::sin(x[0] / 40) * std::cos(x[1] / 50)}, 2, 30);
       }},
      {"bent",
       [](Place x) {
         return Place{x[0] + 15 * std::sin(x[1] / 40), x[1], x[2]};
       }},
      {"graded",
       [](Place x) {
         return Place{x[0] * (0.1 + x[0] / 100), x[1] * (0.1 + x[1] / 60), x[2] * (1 + x[2])};
       }},
      {"rounded", [](Place x) {
         x = turned(x, 2, 25);
         return Place{std::round(2 * x[0]) / 2, std::round(2 * x[1]) / 2, x[2]};
       }}};
  for (const Triple& grid : {Triple{9, 13, 7}, Triple{9, 13, 1}}) {
    const System system = five_spot(random_rock(grid[0], grid[1], grid[2], 2));
    for (const auto& [name, map] : maps) {
      SCOPED_TRACE(text(name, ", ", grid[2], " layers"));
      expect_the_basis_of_ijk(system, mapped_centroids(grid, {20, 10, 0.5}, map));
    }
  }
}

// The cells with i above 4 lie `layers` deeper, and meet those that they overlap.
TEST(Geometry, EachSideOfAFaultKeepsItsOwnLayers) {
  const Triple grid{9, 13, 7};
  const System base = five_spot(random_rock(grid[0], grid[1], grid[2], 2));
  for (const double layers : {0.3, 2.0, 2.6}) {
    SCOPED_TRACE(layers);
    Builder builder(base.rows());
    changed(base, [&](int i, int j, double a) {
      builder.add(i, (place(grid, i)[0] > 4) == (place(grid, j)[0] > 4) ? j : i, a);
    });
    for (int i = 4; i < base.rows(); i += grid[0]) {
      const Triple at = place(grid, i);
      for (int k = 0; k < grid[2]; ++k) {
        const double overlap = 1 - std::abs(k + layers - at[2]);
        if (overlap > 0) builder.link(i, i + 1 + (k - at[2]) * grid[0] * grid[1], 50 * overlap);
      }
    }
    System system = builder.system();
    system.grid = grid;
    expect_the_basis_of_ijk(system, mapped_centroids(grid, {20, 10, 2}, [&](Place x) {
                              x[2] += 0.1 * x[0] + (x[0] > 90 ? 2 * layers : 0);
                              return turned(x, 2, 35);
                            }));
  }
}

TEST(Geometry, InactiveCellsLeaveTheOthersWhereTheyAre) {
  const Triple grid{9, 13, 7};
  const Vector draw = random_vector(cell_count(grid), 5);
  const System system =
      changed(five_spot(random_rock(grid[0], grid[1], grid[2], 2)), [&](int i, int j, double& a) {
        if (i != j && std::max(draw[i], draw[j]) > 0.8) a = 0;
      });
  expect_the_basis_of_ijk(system, mapped_centroids(grid, {20, 10, 2}, linear_maps().at("tilted")));
}

TEST(Geometry, WideStencilsAndEliminatedWellsDoNotMisleadIt) {
  const Triple grid{9, 13, 7};
  const auto with_links = [&](const std::function<bool(Triple, Triple)>& linked) {
    const System base = five_spot(random_rock(grid[0], grid[1], grid[2], 2));
    Builder builder(base.rows());
    changed(base, [&](int i, int j, double a) { builder.add(i, j, a); });
    for (int i = 0; i < base.rows(); ++i) {
      for (int j = 0; j < i; ++j) {
        if (linked(place(grid, i), place(grid, j))) builder.link(i, j, 1);
      }
    }
    System system = builder.system();
    system.grid = grid;
    return system;
  };
  const auto beside = [](Triple p, Triple q) {
    return std::abs(p[0] - q[0]) < 2 && std::abs(p[1] - q[1]) < 2;
  };
  const Vector xyz = mapped_centroids(grid, {20, 10, 2}, linear_maps().at("tilted"));
  for (const int reach : {0, 1}) {  // 9 points in each layer, and 27
    SCOPED_TRACE(reach);
    expect_the_basis_of_ijk(
        with_links([&](Triple p, Triple q) { return beside(p, q) && p[2] - q[2] <= reach; }), xyz);
  }
  expect_the_basis_of_ijk(
      with_links([](Triple p, Triple q) { return p[0] == 3 && q[0] == 3 && p[1] + q[1] == 0; }),
      xyz);
}

TEST(Geometry, WithoutAnyMsfvTakesItsDualGridFromTheGraph) {
  const Triple grid{18, 20, 5};
  const System closed = no_flow(random_rock(grid[0], grid[1], grid[2], 4));
  const std::vector<int> order = shuffled(closed.rows(), 3);
  const System system = permuted(five_spot(random_rock(grid[0], grid[1], grid[2], 4)), order);
  const Vector exact = Host(system, "preconditioner=direct").solve(system.rhs);
  Labels boxes;
  for (const int cell : order) boxes.push_back(box_labels(grid, {6, 5, 5})[cell]);
  const int by_ilu_alone = iterations_to_solve(system, "preconditioner=ilu");
  for (const bool labelled : {false, true}) {
    Host host(system, "preconditioner=msfv");
    if (labelled) set_field(host, "coarse_block", boxes);
    EXPECT_LT(relative_error(host.solve(system.rhs), exact), 1e-6);
    EXPECT_LT(host.iterations(), by_ilu_alone * 2 / 3);
    // Where fluid leaves only at a node, the functions sum to 1: no piece is left without one.
    const Host sealed(
        changed(permuted(closed, order), [](int i, int j, double& a) { a *= i + j == 0 ? 2 : 1; }),
        "preconditioner=msfv");
    Labels centre(order.size(), 0);
    centre[0] = 1;
    set_field(sealed, "block_centre", centre);
    if (labelled) set_field(sealed, "coarse_block", boxes);
    EXPECT_LT(unity_defect(basis_of(sealed)), 1e-7);
  }
}

}  // namespace
}  // namespace multiscale
