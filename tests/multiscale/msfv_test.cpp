// MsFV against its operator form in dense matrices (Moyner 2012, chapter 3).
#include <gtest/gtest.h>

#include "read_back.hpp"

namespace multiscale {
namespace {

using caprock::text;

constexpr Triple kFlat{15, 10, 1};
constexpr Triple kSolid{6, 6, 6};

Triple box_of(const Triple& grid) { return grid[2] == 1 ? Triple{5, 5, 1} : Triple{3, 3, 3}; }

std::string msfv(const Triple& grid) {
  const Triple box = box_of(grid);
  return text("preconditioner=msfv coarse_box_i=", box[0], " coarse_box_j=", box[1],
              " coarse_box_k=", box[2], " ");
}

System field(const Triple& grid, unsigned seed = 1) {
  return five_spot(random_rock(grid[0], grid[1], grid[2], 3, seed));
}

// The number of planes through the boxes' centres that miss each cell.
Labels dual_classes(const Triple& grid, bool coupled = false) {
  const Triple box = box_of(grid);
  Labels classes;
  for (int cell = 0; cell < cell_count(grid); ++cell) {
    int missed = 0;
    for (int d = 0; d < 3; ++d) missed += int(place(grid, cell)[d] % box[d] != box[d] / 2);
    classes.push_back(coupled && grid[2] > 1 && missed == 2 ? 1 : missed);
  }
  return classes;
}

struct OperatorForm {
  // Rows past the cells are wells: nodes, each with a block of its own.
  OperatorForm(const System& system, bool coupled) : a(to_dense(system)) {
    Labels classes = dual_classes(system.grid, coupled);
    block = box_labels(system.grid, box_of(system.grid));
    classes.resize(a.rows, 0);
    while (int(block.size()) < a.rows) block.push_back(block_count(block));
    Dense m = Dense::identity(a.rows);
    Dense at_nodes(a.rows, block_count(block));
    Dense off_nodes(a.rows, a.rows);
    for (int i = 0; i < a.rows; ++i) {
      if (classes[i] == 0) {
        at_nodes(i, static_cast<int>(block[i])) = 1;
        continue;
      }
      off_nodes(i, i) = 1;
      m(i, i) = 0;
      for (int j = 0; j < a.rows; ++j) m(i, classes[j] > classes[i] ? i : j) += a(i, j);
    }
    const Dense solved = inverse(m);
    p = solved * at_nodes;
    correction = solved * off_nodes;
  }

  // x + P (R A P)^-1 R (b - A x)
  Vector corrected(const Vector& x, const Vector& b, bool galerkin) const {
    const Dense r = transposed(galerkin ? p : characteristic(block));
    return minus(x, p * dense_solve(r * (a * p), r * minus(a * x, b)));
  }

  Dense a, p, correction;
  Labels block;
};

TEST(Msfv, OnePassMatchesTheOperatorForm) {
  for (const System& system : {field(kFlat), field(kSolid), with_well(field(kFlat), {48}, 900),
                               with_well(field(kSolid), {14, 50, 86}, 900)}) {
    for (const bool coupled : {false, true}) {
      const OperatorForm dense(system, coupled);
      for (const bool galerkin : {true, false}) {
        const std::string options =
            text(msfv(system.grid), "krylov=none msfv_form=", coupled ? "coupled" : "wirebasket",
                 " multiscale_restriction=", galerkin ? "galerkin" : "control_volume");
        SCOPED_TRACE(text(options, " on ", system.rows()));
        Host host(system, options, galerkin ? Split::even : Split::uneven);
        host.set_grid();
        EXPECT_LT(distance(basis_of(host), dense.p), 1e-10);
        const Vector& b = system.rhs;
        EXPECT_LT(relative_error(host.solve(b), dense.corrected(dense.correction * b, b, galerkin)),
                  1e-9);
        host.check(caprock_set_options(host.solver, "msfv_correction=no"));
        EXPECT_LT(relative_error(host.solve(b), dense.corrected(Vector(b.size()), b, galerkin)),
                  1e-9);
      }
    }
  }
}

TEST(Msfv, OnePassIsExactInOneDimension) {
  System row = end_to_end(random_rock(1, 60, 1, 4));
  row.rhs = random_vector(60, 3);
  Host host(row, "preconditioner=msfv krylov=none");
  host.set_grid();
  EXPECT_LT(relative_error(host.solve(row.rhs), dense_solve(to_dense(row), row.rhs)), 1e-10);
}

TEST(Msfv, TheDualGridComesFromCentroidsOrFromTheHostToo) {
  for (const Triple& grid : {kFlat, kSolid}) {
    const System system = field(grid);
    const OperatorForm dense(system, false);
    const Host by_centroids(system, msfv(grid));
    set_field(by_centroids, "centroid", centroids(grid), 3);
    EXPECT_LT(distance(basis_of(by_centroids), dense.p), 1e-10);
    const Host by_host(system, "preconditioner=msfv");
    set_field(by_host, "coarse_block", dense.block);
    set_field(by_host, "dual_class", dual_classes(grid));
    EXPECT_LT(distance(basis_of(by_host), dense.p), 1e-10);
  }
}

TEST(Msfv, SolvesOnADistortedGridAndWhereASealCutsAnEdgeFromItsNodes) {
  const Triple grid{20, 20, 10};
  const System system = five_spot(random_rock(grid[0], grid[1], grid[2], 3));
  Vector xyz = centroids(grid);
  for (size_t n = 0; n < xyz.size(); n += 3) {
    xyz[n] += 15 * std::sin(xyz[n + 1] / 40);
    xyz[n + 2] += 0.4 * std::sin(xyz[n] / 90);
  }
  Host distorted(system, "preconditioner=msfv");
  set_field(distorted, "centroid", xyz, 3);
  EXPECT_LT(relative_residual(system, distorted.solve(system.rhs)), 1e-8);
  EXPECT_LE(distorted.iterations(), 60);

  // Cell (4, 2, 2) lies on the edge between the nodes at i = 2 and i = 7.
  const int cut_off = 4 + 20 * (2 + 20 * 2);
  Builder builder(system.rows());
  changed(system, [&](int i, int j, double a) {
    const bool sealed = std::abs(i - j) == 1 && (i == cut_off || j == cut_off);
    builder.add(i, sealed ? i : j, a);
  });
  builder.rhs = system.rhs;
  System sealed = builder.system();
  sealed.grid = grid;
  EXPECT_LE(iterations_to_solve(sealed, "preconditioner=msfv", true), 60);
}

TEST(Msfv, TheCoupledFormSolvesADualBoundaryTooLargeForOneFactorisation) {
  const System system = end_to_end(random_rock(30, 30, 20, 2));
  Host host(system, "preconditioner=msfv msfv_form=coupled");
  host.set_grid();
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_LE(host.iterations(), 60);
  host.check(caprock_set_options(host.solver, "multiscale_restriction=control_volume"));
  EXPECT_EQ(caprock_setup(host.solver), CAPROCK_ERROR_UNSUPPORTED);
}

// With two blocks, the multiplicative order is one of two. Both smoothers run backwards after the
// pass.
TEST(Msfv, TheSchwarzSmoothersMatchTheirDenseForms) {
  const System system = field({10, 5, 1});
  const OperatorForm dense(system, false);
  const Vector b = random_vector(system.rows(), 4);
  const auto cycle = [&](int first_block) {
    Dense lower = dense.a;
    for (int i = 0; i < lower.rows; ++i) {
      for (int j = 0; j < lower.rows; ++j) {
        if (dense.block[i] != dense.block[j] && dense.block[j] != first_block) lower(i, j) = 0;
      }
    }
    const auto smoothed = [&](const Dense& m, Vector x) {
      for (int step = 0; step < 2; ++step) x = minus(x, dense_solve(m, minus(dense.a * x, b)));
      return x;
    };
    return smoothed(transposed(lower), dense.corrected(smoothed(lower, Vector(b.size())), b, true));
  };
  const auto applied = [&](const char* smoother) {
    const Host host(system, text(msfv(system.grid), "precision=double msfv_correction=no ",
                                 "multiscale_schwarz_steps=2 multiscale_smoother=", smoother));
    host.set_grid();
    return host.apply(b);
  };
  EXPECT_LT(relative_error(applied("das"), cycle(-1)), 1e-10);
  const Vector z = applied("dms");
  EXPECT_LT(std::min(relative_error(z, cycle(0)), relative_error(z, cycle(1))), 1e-10);
}

TEST(Msfv, OnlyFunctionsWhoseCoefficientsChangedAreRecomputed) {
  const Triple grid{20, 15, 1};
  const Rock rock = random_rock(grid[0], grid[1], 1, 3);
  const auto with_factor = [&](double factor) {
    Rock later = rock;
    later.horizontal[5 * 20 + 5] *= factor;  // deep in one dual cell, which has four nodes
    return end_to_end(later);
  };
  const Host host(with_factor(1), msfv(grid) + "reuse=refresh msfv_update_threshold=0.1");
  host.set_grid();
  const Dense first = basis_of(host);
  EXPECT_EQ(host.number("basis_recomputed"), 12);

  host.update(with_factor(1.05));
  EXPECT_EQ(distance(basis_of(host), first), 0);
  EXPECT_EQ(host.number("basis_recomputed"), 0);
  // The coarse matrix follows the new values all the same.
  const Dense p = read_matrix(host, "prolongation");
  const Dense coarse = transposed(p) * (to_dense(with_factor(1.05)) * p);
  EXPECT_LT(distance(read_matrix(host, "coarse_matrix"), coarse), 1e-12 * max_norm(coarse.values));

  // Steps that are each below the threshold add up.
  double recomputed = 0;
  for (int step = 2; step < 20 && recomputed == 0; ++step) {
    host.update(with_factor(std::pow(1.05, step)));
    host.check(caprock_setup(host.solver));
    recomputed = host.number("basis_recomputed");
  }
  EXPECT_EQ(recomputed, 4);

  host.update(with_factor(30));
  EXPECT_LT(distance(basis_of(host), OperatorForm(with_factor(30), false).p), 1e-10);
  EXPECT_EQ(host.number("basis_recomputed"), 4);
}

}  // namespace
}  // namespace multiscale
