// Coarse blocks and the MsRSB basis, against partitions known beforehand and dense sweeps.
#include <gtest/gtest.h>

#include "read_back.hpp"

namespace multiscale {
namespace {

using caprock::text;

constexpr Triple kGrid{15, 15, 3};
constexpr Triple kBox{5, 5, 3};
constexpr const char* kBoxes =
    "preconditioner=msrsb coarse_box_i=5 coarse_box_j=5 coarse_box_k=3 coarse_centres=middle ";

System field(double decades = 3, unsigned seed = 1) {
  return end_to_end(random_rock(kGrid[0], kGrid[1], kGrid[2], decades, seed));
}

Dense box_basis(const System& system, const std::string& options) {
  const Host host(system, kBoxes + options);
  host.set_grid();
  return basis_of(host);
}

// A box's support ends just short of the next centres, and runs on to the model's sides.
bool in_support(int cell, int block) {
  const Triple at = place(kGrid, cell);
  return std::abs(at[0] - (block % 3 * 5 + 2)) < 5 && std::abs(at[1] - (block / 3 * 5 + 2)) < 5;
}

// Johannessen (2016), Algorithm 2: a damped Jacobi step, cut to the supports, scaled to sum to 1.
Dense jacobi_sweeps(const System& system, Dense p, int sweeps) {
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    Dense mean(p.rows, p.columns);
    Vector total(p.rows);
    changed(system, [&](int i, int l, double a) {
      if (i == l) return;
      total[i] -= a;
      for (int j = 0; j < p.columns; ++j) mean(i, j) -= a * p(l, j);
    });
    for (int i = 0; i < p.rows; ++i) {
      double sum = 0;
      for (int j = 0; j < p.columns; ++j) {
        sum += p(i, j) = in_support(i, j) ? (p(i, j) + 2 * mean(i, j) / total[i]) / 3 : 0;
      }
      for (int j = 0; j < p.columns; ++j) p(i, j) /= sum;
    }
  }
  return p;
}

bool all_connected(const System& system, const Labels& block) {
  Labels part(block.size());
  for (size_t i = 0; i < part.size(); ++i) part[i] = static_cast<int64_t>(i);
  for (Labels before; before != part;) {
    before = part;
    changed(system, [&](int i, int j, double) {
      if (block[i] == block[j]) part[i] = std::min(part[i], part[j]);
    });
  }
  return renumbered(part) == renumbered(block);
}

TEST(Blocks, BoxesComeFromTheGridFromIndicesOrFromCentroids) {
  const Labels boxes = box_labels(kGrid, kBox);
  const Host by_grid(field(), kBoxes, Split::uneven);
  by_grid.set_grid();
  EXPECT_EQ(renumbered(blocks_of(by_grid)), boxes);
  const Host by_centroids(field(), kBoxes);
  set_field(by_centroids, "centroid", centroids(kGrid), 3);
  EXPECT_LT(distance(basis_of(by_centroids), basis_of(by_grid)), 1e-13);

  const std::vector<int> order = shuffled(cell_count(kGrid), 2);
  const Host by_indices(permuted(field(), order), kBoxes);
  std::vector<int32_t> ijk;
  Labels expected;
  for (const int cell : order) {
    for (const int index : place(kGrid, cell)) ijk.push_back(index - 7);
    expected.push_back(boxes[cell]);
  }
  by_indices.check(caprock_set_cell_ijk(by_indices.solver, by_indices.rows.size(),
                                        ijk.data() + 3 * by_indices.rows.begin));
  EXPECT_EQ(renumbered(blocks_of(by_indices)), renumbered(expected));
}

TEST(Blocks, LabelsAreSplitWhereDisconnectedAndMergedWhereTiny) {
  const Labels boxes = box_labels(kGrid, kBox);
  Labels label = boxes;
  for (int64_t& l : label) l = l == 8 ? -4000000000 : l * 1000 - 4000000000;  // 8 repeats 0
  label[7 * 15 + 7] = 77;
  for (const int least : {0, 1}) {
    const Host host(field(), text("preconditioner=msrsb coarse_min_cells=", least));
    host.check(caprock_set_coarse_blocks(host.solver, host.rows.size(), &label[host.rows.begin]));
    Labels expected = boxes;
    if (least == 1) expected[7 * 15 + 7] = 77;
    EXPECT_EQ(renumbered(blocks_of(host)), renumbered(expected));
  }
}

TEST(Blocks, FromZoltanAndFromCouplingsAreConnectedAndOfTheSizeAskedFor) {
  const System system = end_to_end(random_rock(20, 40, 1, 3));
  for (const char* source : {"zoltan", "couplings"}) {
    const Host host(system,
                    text("preconditioner=msrsb coarse_block_cells=30 coarse_blocks=", source));
    const Labels block = blocks_of(host);
    EXPECT_TRUE(all_connected(system, block)) << source;
    EXPECT_GT(system.rows() / block_count(block), 14) << source;
    EXPECT_LT(system.rows() / block_count(block), 60) << source;
  }
}

TEST(Blocks, FromCouplingsDoNotCrossASeal) {
  const auto side = [](int cell) { return place(kGrid, cell)[0] < 7; };
  const System sealed = changed(field(1), [&](int i, int j, double& a) {
    if (side(i) != side(j)) a *= 1e-6;
  });
  const Labels block = blocks_of(Host(sealed, "preconditioner=msrsb"));
  int crossings = 0;
  changed(sealed, [&](int i, int j, double) {
    crossings += static_cast<int>(side(i) != side(j) && block[i] == block[j]);
  });
  EXPECT_EQ(crossings, 0);
}

TEST(Blocks, EachWellIsACoarseUnknown) {
  const System system = with_well(with_well(field(), {16, 241, 466}, 500), {100, 325}, 500);
  for (const char* options : {"preconditioner=msrsb", kBoxes, "preconditioner=msfv"}) {
    Host host(system, options);
    host.set_grid();
    const Labels block = renumbered(blocks_of(host));
    const Dense p = basis_of(host);
    for (const int well : {675, 676}) {
      EXPECT_EQ(std::count(block.begin(), block.end(), block[well]), 1) << options;
      EXPECT_DOUBLE_EQ(p(well, static_cast<int>(block[well])), 1) << options;
    }
    EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8) << options;
  }
}

// With one layer of cells a centre lies in no other support, so it needs no rule of its own.
System one_layer(double decades, unsigned seed = 1) {
  return end_to_end(random_rock(kGrid[0], kGrid[1], 1, decades, seed));
}

TEST(Msrsb, JacobiSweepsMatchTheDenseAlgorithmAndRestartFromTheOldBasis) {
  const System first = one_layer(3);
  const System second = one_layer(3, 2);
  for (const int sweeps : {0, 1, 12}) {
    const Host host(first, text(kBoxes, "reuse=refresh msrsb_sweeps=", sweeps));
    host.set_grid();
    const Dense start = characteristic(box_labels(first.grid, {5, 5, 1}));
    const Dense expected = jacobi_sweeps(first, start, sweeps);
    EXPECT_LT(distance(basis_of(host), expected), 1e-13) << sweeps;
    EXPECT_EQ(host.number("basis_sweeps"), sweeps);
    host.update(second);
    EXPECT_LT(distance(basis_of(host), jacobi_sweeps(second, expected, sweeps)), 1e-13) << sweeps;
  }
}

constexpr const char* kOrders[] = {"msrsb_basis=jacobi", "msrsb_basis=gauss_seidel",
                                   "msrsb_basis=red_black", "msrsb_inner_sweeps=2"};

TEST(Msrsb, EveryOrderKeepsThePartitionOfUnityAtEverySweep) {
  const System system = field(5);
  for (const char* order : kOrders) {
    for (const char* blocks : {"coarse_blocks=boxes", "coarse_blocks=couplings"}) {
      for (const int sweeps : {1, 2, 9}) {
        const Dense p = box_basis(system, text(order, " ", blocks, " msrsb_sweeps=", sweeps));
        EXPECT_LT(unity_defect(p), 1e-13) << order << blocks << sweeps;
        EXPECT_GE(*std::min_element(p.values.begin(), p.values.end()), 0) << order << blocks;
      }
    }
  }
}

TEST(Msrsb, EveryOrderConvergesToHatFunctionsOnAUniformRow) {
  const System row = end_to_end(random_rock(1, 35, 1, 0));
  Dense hats(35, 7);
  for (int i = 0; i < 35; ++i) {
    for (int j = 0; j < 7; ++j) {
      hats(i, j) = std::max(0.0, 1 - std::abs(std::clamp(i, 2, 32) - (5 * j + 2)) / 5.0);
    }
  }
  for (const char* order : kOrders) {
    EXPECT_LT(distance(box_basis(row, text(order, " msrsb_tolerance=1e-10")), hats), 1e-8) << order;
  }
}

TEST(Msrsb, GaussSeidelMeetsTheToleranceInFewerSweepsAndARestartInFewerStill) {
  const Rock rock = random_rock(30, 60, 1, 2);
  std::vector<double> sweeps;
  for (const char* order : {kOrders[0], kOrders[1]}) {
    const Host host(end_to_end(rock), text("preconditioner=msrsb coarse_box_i=10 coarse_box_j=20 ",
                                           "msrsb_tolerance=1e-3 reuse=refresh ", order));
    host.set_grid();
    host.check(caprock_setup(host.solver));
    sweeps.push_back(host.number("basis_sweeps"));
    Rock later = rock;
    for (int cell = 0; cell < 600; ++cell) later.horizontal[cell] *= 1.01;
    host.update(end_to_end(later));
    host.check(caprock_setup(host.solver));
    EXPECT_LT(host.number("basis_sweeps"), sweeps.back() / 5) << order;
  }
  EXPECT_LE(sweeps[1], 0.7 * sweeps[0]);
}

TEST(Msrsb, TheJacobiBasisIsTheSameOnAnyRanksAndThreads) {
  const Triple grid{24, 32, 12};
  const System system = five_spot(random_rock(grid[0], grid[1], grid[2], 4));
  for (const bool geometry : {true, false}) {
    const auto basis = [&](MPI_Comm comm, int threads) {
      const Host host(system, text("preconditioner=msrsb msrsb_sweeps=6 threads=", threads),
                      Split::even, comm);
      set_field(host, "coarse_block", box_labels(grid, {8, 8, 4}));
      if (geometry) host.set_grid();
      return basis_of(host, comm);
    };
    EXPECT_LT(distance(basis(MPI_COMM_WORLD, 2), basis(MPI_COMM_SELF, 1)), 1e-14) << geometry;
  }
}

TEST(Msrsb, TakesTheHostsCentresAndSupports) {
  const System row = end_to_end(random_rock(1, 20, 1, 0));
  Labels centre(20, 0);
  centre[1] = centre[17] = 1;
  Labels support;
  for (int i = 0; i < 20; ++i) support.insert(support.end(), {i < 13 ? 0 : 1, i > 7 ? 1 : 0});
  for (const bool own_supports : {false, true}) {
    const Host host(row, "preconditioner=msrsb msrsb_tolerance=1e-12");
    set_field(host, "coarse_block", box_labels(row.grid, {1, 10, 1}));
    set_field(host, "block_centre", centre);
    if (own_supports) set_field(host, "support", support, 2);
    const double from = own_supports ? 7 : 1;
    const double to = own_supports ? 13 : 17;
    const Dense p = basis_of(host);
    for (int i = 0; i < 20; ++i) {
      EXPECT_NEAR(p(i, 1), std::clamp((i - from) / (to - from), 0.0, 1.0), 1e-9) << own_supports;
    }
  }
}

TEST(Msrsb, OnePassIsTheCoarseSolveWithEitherRestriction) {
  const System system = one_layer(3);
  const Dense a = to_dense(system);
  for (const bool galerkin : {true, false}) {
    Host host(system, text(kBoxes, "krylov=none multiscale_restriction=",
                           galerkin ? "galerkin" : "control_volume"));
    host.set_grid();
    const Dense p = read_matrix(host, "prolongation");
    const Dense r = transposed(galerkin ? p : characteristic(blocks_of(host)));
    const Dense coarse = r * (a * p);
    EXPECT_LT(distance(read_matrix(host, "coarse_matrix"), coarse),
              1e-12 * max_norm(coarse.values));
    EXPECT_LT(relative_error(host.solve(system.rhs), p * dense_solve(coarse, r * system.rhs)),
              1e-10);
  }
}

TEST(Msrsb, SolvesFromTheMatrixAloneInAnyOrderOnTwoLevelsOrMore) {
  const System system = five_spot(random_rock(30, 40, 8, 5));
  for (const System& given : {system, permuted(system, shuffled(system.rows(), 5))}) {
    for (const int levels : {2, 30}) {
      Host host(given, text("preconditioner=msrsb coarsest_rows=50 max_levels=", levels));
      EXPECT_LT(relative_residual(given, host.solve(given.rhs)), 1e-8);
      EXPECT_LE(host.iterations(), 45);
      EXPECT_EQ(host.number("levels") == 2, levels == 2);
    }
  }
}

TEST(Msrsb, TheDefaultBasisFollowsOnlyChangesThatMatter) {
  const Host host(field(), "preconditioner=msrsb reuse=refresh");
  const Dense first = basis_of(host);
  host.update(times(field(3.01), 2));
  EXPECT_EQ(distance(basis_of(host), first), 0);
  host.update(field(3, 2));
  const Dense later = basis_of(host);
  EXPECT_GT(distance(later, first), 0.05);
  EXPECT_LT(unity_defect(later), 1e-13);
}

// Three permeable cells in an L give undamped ILU(0) an eigenvalue near 2.
TEST(Msrsb, TheCycleReducesTheErrorInALens) {
  Rock rock = random_rock(12, 12, 1, 0);
  const int corner = 5 * 12 + 5;
  for (const int cell : {corner, corner + 1, corner + 12}) rock.horizontal[cell] *= 1e5;
  const System system = end_to_end(rock);
  const Host host(system, "preconditioner=msrsb precision=double");
  Vector error(system.rows());
  error[corner + 1] = 1;
  error[corner + 12] = -1;
  const auto energy_norm = [&] { return std::sqrt(dot(error, multiply(system, error))); };
  const double first = energy_norm();
  for (int n = 0; n < 20; ++n) error = minus(error, host.apply(multiply(system, error)));
  EXPECT_LT(energy_norm(), 1e-3 * first);
}

TEST(Msrsb, OnePassOnSpe10HasThePublishedErrors) {
  const std::map<int, Vector> reference{{1, {0.318, 0.153, 0.051}}, {85, {0.100, 0.068, 0.066}}};
  for (const auto& [layer, errors] : reference) {
    const std::optional<Rock> rock = spe10_rock(layer, layer);
    if (!rock) GTEST_SKIP() << "no SPE10 data";
    const System system = end_to_end(*rock);
    const Vector exact = Host(system, "tolerance=1e-10").solve(system.rhs);
    double before = 1;
    for (int n = 0; n < 3; ++n) {
      Host host(system,
                text("preconditioner=msrsb krylov=none coarse_box_i=10 coarse_box_j=20 ",
                     "multiscale_restriction=control_volume msrsb_sweeps=", Triple{0, 30, 100}[n]));
      host.set_grid();
      const double error = relative_error(host.solve(system.rhs), exact);
      EXPECT_LE(error, 1.15 * errors[n]) << layer;
      EXPECT_LT(error, before) << layer;
      before = error;
    }
  }
}

}  // namespace
}  // namespace multiscale
