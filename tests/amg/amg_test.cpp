#include <gtest/gtest.h>

#include <cmath>
#include <cstdio>
#include <fstream>

#include "amg/interpolation.hpp"
#include "amg/splitting.hpp"
#include "amg/strength.hpp"
#include "smoothers/gauss_seidel.hpp"
#include "support/host.hpp"

using namespace support;

namespace {

// Upwinded flow along i on top of diffusion.
System with_drift(System system) {
  for (int i = 0; i < system.rows(); ++i) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
      if (system.columns[k] != i - 1) continue;
      system.values[k + 1] -= system.values[k];
      system.values[k] *= 2;
    }
  }
  return system;
}

// One cell is linked to 150 others on both sides of it, as a well is.
System with_long_row(const System& system) {
  Builder builder(system.rows());
  changed(system, [&](int i, int j, double& value) { builder.add(i, j, value); });
  for (int k = 0; k < 150; ++k) builder.link(201, 2 * k + 40, 1 + k % 7);
  return builder.system();
}

// Several tiles of rows, against the sweeps as a textbook writes them.
TEST(GaussSeidel, EqualsThePlainSweeps) {
  const System diffusion = with_long_row(end_to_end(random_rock(9, 7, 6, 3)));
  for (const bool symmetric : {true, false}) {
    const System system = symmetric ? diffusion : with_drift(diffusion);
    const Dense a = to_dense(system);
    const int n = a.rows;
    caprock::Csr rows;
    for (int i = 0; i < n; ++i) {
      for (int j = n - 1; j >= 0; --j) {
        if (a(i, j) != 0) rows.add(j, a(i, j));
      }
      rows.end_row();
    }
    const caprock::Matrix matrix = caprock::Matrix::serial(std::move(rows));
    const auto smoother = caprock::make_gauss_seidel<double>(matrix, 1, symmetric);
    const Vector b = random_vector(n, 1);
    Vector expected(n), x(n), r(n), recomputed(n);
    const auto relax = [&](int i) {
      double residual = b[i];
      for (int j = 0; j < n; ++j) residual -= a(i, j) * expected[j];
      expected[i] += residual / a(i, i);
    };
    for (int i = 0; i < n; ++i) relax(i);
    smoother->presmooth(b.data(), x.data(), r.data());
    EXPECT_LT(relative_error(x, expected), 1e-13);
    Vector residual = a * expected;
    for (int i = 0; i < n; ++i) residual[i] = b[i] - residual[i];
    EXPECT_LT(relative_error(r, residual), 1e-11);
    smoother->residual(b.data(), x.data(), recomputed.data());
    EXPECT_LT(relative_error(recomputed, residual), 1e-11);
    for (int i = n - 1; i >= 0; --i) relax(i);
    smoother->postsmooth(b.data(), x.data(), r.data());
    EXPECT_LT(relative_error(x, expected), 1e-12);
  }
}

TEST(Amg, InterpolationKeepsConstantsAndCoarsens) {
  const System grid = no_flow(random_rock(8, 7, 5, 4));
  for (const System& system : {grid, permuted(grid, shuffled(grid.rows(), 2))}) {
    const caprock::Matrix a = distribute(system, Split::uneven);
    const caprock::Csr strong = caprock::strong_couplings(a, 0.25, false);
    const Dense p = gather_dense(
        caprock::interpolate(a, strong, caprock::choose_coarse_points(a, strong), {3, 0.25}));
    EXPECT_LT(p.columns, 0.6 * p.rows);
    EXPECT_LT(relative_error(p * Vector(p.columns, 1), Vector(p.rows, 1)), 1e-12);
    EXPECT_GE(*std::min_element(p.values.begin(), p.values.end()), 0);
  }
}

TEST(Amg, EveryCycleAndPrecisionGivesTheDenseSolution) {
  const System diffusion = five_spot(random_rock(9, 8, 4, 4));
  for (const System& system : {diffusion, with_drift(diffusion)}) {
    const Vector exact = dense_solve(to_dense(system), system.rhs);
    for (const std::string options : {"", "cycle=w", "cycle=full", "precision=double"}) {
      Host host(system, "preconditioner=amg tolerance=1e-12 coarsest_rows=10 " + options);
      EXPECT_LT(relative_error(host.solve(system.rhs), exact), 1e-8) << options;
      EXPECT_EQ(host.status, CAPROCK_OK) << options;
      EXPECT_GE(host.number("levels"), 3);
    }
  }
}

// The prolongations are then unpacked from the cycle's own copies.
TEST(Amg, ARefreshWithTheSameValuesGivesTheSameCycle) {
  const System system = five_spot(random_rock(30, 30, 12, 4));
  const Vector r = random_vector(system.rows(), 1);
  for (const std::string options : {"precision=double", "precision=single threads=2"}) {
    Host host(system, "preconditioner=amg reuse=refresh " + options);
    const Vector first = host.apply(r);
    host.update(system);
    EXPECT_LT(relative_error(host.apply(r), first), options.back() == 'e' ? 1e-10 : 1e-4);
    EXPECT_EQ(host.number("rebuilds"), 1);
    EXPECT_EQ(host.number("refreshes"), 1);
  }
}

TEST(Amg, IterationsHardlyDependOnFieldSizeOrderOrThreads) {
  for (const double decades : {0.0, 6.0}) {
    for (const auto& [nx, nz] : {std::pair{12, 12}, {32, 32}, {150, 1}}) {
      for (const double thickness : {2.0, 10.0}) {
        Rock rock = random_rock(nx, nx, nz, decades);
        rock.cell = {10, 10, thickness};
        rock.vertical = rock.horizontal;
        const System system = end_to_end(rock);
        EXPECT_LE(iterations_to_solve(system, "preconditioner=amg"), 16)
            << decades << " " << nx << " " << thickness;
      }
    }
  }
  const System system = end_to_end(random_rock(30, 30, 20, 4));
  const int alone = iterations_to_solve(system, "threads=1", false, 1e-8, MPI_COMM_SELF);
  EXPECT_LE(iterations_to_solve(system, "threads=2"), 1.3 * alone + 2);
  EXPECT_LE(iterations_to_solve(permuted(system, shuffled(system.rows(), 1))), 1.3 * alone + 2);
}

TEST(Amg, SolvesTheNessLayers) {
  const std::optional<Rock> rock = spe10_rock(76, 80);
  if (!rock) GTEST_SKIP() << "the SPE10 data is absent";
  EXPECT_LE(iterations_to_solve(end_to_end(*rock)), 16);
}

TEST(Amg, CoarseLevelsMoveOntoFewerRanks) {
  const System system = end_to_end(random_rock(20, 20, 20, 2));
  Host host(system, "preconditioner=amg redistribute=never");
  EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
  Vector level_ranks(50);
  int64_t levels = 0;
  host.check(caprock_get_numbers(host.solver, "level_ranks", 50, level_ranks.data(), &levels));
  EXPECT_EQ(level_ranks[0], ranks());
  EXPECT_EQ(level_ranks[levels - 2], 1);
}

TEST(MueLu, ItsDefaultsSuitAReservoirMatrixOfAnyScale) {
  System system = end_to_end(random_rock(20, 20, 10, 6));
  const int iterations = iterations_to_solve(system, "preconditioner=muelu");
  EXPECT_LE(iterations, 35);
  for (double& value : system.values) value *= -0x1p-70;
  EXPECT_EQ(iterations_to_solve(system, "preconditioner=muelu"), iterations);
}

TEST(MueLu, SolvesItsLastLevelExactly) {
  const System system = end_to_end(random_rock(5, 6, 3, 2));
  const Host host(system, "preconditioner=muelu");
  EXPECT_LT(relative_error(host.apply(system.rhs), dense_solve(to_dense(system), system.rhs)),
            1e-10);
}

TEST(MueLu, TakesParametersAndXml) {
  const System system = end_to_end(random_rock(10, 10, 8, 2));
  const auto levels = [&](const std::string& options) {
    Host host(system, "preconditioner=muelu " + options, Split::uneven);
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
    return host.number("levels");
  };
  EXPECT_EQ(levels(""), 2);
  EXPECT_EQ(levels("muelu.\"coarse: max size\"=1000"), 1);
  const std::string path = "muelu_" + std::to_string(ranks()) + ".xml";
  if (rank() == 0) {
    std::ofstream(path) << R"(<ParameterList name="MueLu">
      <Parameter name="coarse: max size" type="int" value="20"/></ParameterList>)";
  }
  EXPECT_GE(levels("muelu_xml=" + path), 3);
  if (rank() == 0) std::remove(path.c_str());

  const Host missing(system, "preconditioner=muelu muelu_xml=" + path);
  EXPECT_EQ(caprock_setup(missing.solver), CAPROCK_ERROR_FILE);
  const Host unknown(system, "preconditioner=muelu muelu.\"no such thing\"=1");
  EXPECT_EQ(caprock_setup(unknown.solver), CAPROCK_ERROR_OPTION);
  EXPECT_NE(unknown.message().find("no such thing"), std::string::npos);
}

}  // namespace
