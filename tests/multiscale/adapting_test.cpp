// Large given blocks that an iteration splits, and basis updates by the residual.
#include <gtest/gtest.h>

#include "read_back.hpp"

namespace multiscale {
namespace {

using caprock::text;

constexpr const char* kAdaptingMethods[] = {"msrsb", "msfv"};

TEST(LargeBlocks, AreSplitForTheIterationAndReadBackWhole) {
  const Triple grid{20, 30, 5};
  const Labels boxes = box_labels(grid, {10, 10, 5});
  for (const char* method : kAdaptingMethods) {
    SCOPED_TRACE(method);
    System system = end_to_end(random_rock(grid[0], grid[1], grid[2], 6));
    const std::string options = text("reuse=refresh preconditioner=", method);
    Host split(system, options);
    Host whole(system, options + " coarse_split=no");
    for (const Host* host : {&split, &whole}) {
      host->set_grid();
      set_field(*host, "coarse_block", boxes);
    }
    for (const unsigned seed : {1, 2}) {
      system = end_to_end(random_rock(grid[0], grid[1], grid[2], 6, seed));
      const Vector exact = Host(system, "preconditioner=direct").solve(system.rhs);
      for (Host* host : {&split, &whole}) {
        host->update(system);
        EXPECT_LT(relative_error(host->solve(system.rhs), exact), 1e-5);
      }
      if (seed == 1) {  // later, the split follows couplings that are gone
        EXPECT_LT(split.iterations(), whole.iterations());
      }
      EXPECT_EQ(renumbered(blocks_of(split)), boxes);
      EXPECT_EQ(split.number("coarse_blocks"), 6);
      EXPECT_LT(distance(basis_of(split), basis_of(whole)), 1e-12);
      const Dense coarse = read_matrix(whole, "coarse_matrix");
      EXPECT_LT(distance(read_matrix(split, "coarse_matrix"), coarse),
                1e-12 * max_norm(coarse.values));
    }
  }
}

TEST(LargeBlocks, JohannessensBoxesSolveTheNessLayersOfSpe10) {
  const std::optional<Rock> rock = spe10_rock(76, 85);
  if (!rock) GTEST_SKIP() << "no SPE10 data";
  const std::string boxes = "coarse_box_i=10 coarse_box_j=20 coarse_box_k=5 preconditioner=";
  EXPECT_LE(iterations_to_solve(end_to_end(*rock), boxes + "msrsb", true), 25);
  EXPECT_LE(iterations_to_solve(end_to_end(*rock), boxes + "msfv", true), 60);
}

// Flow runs along j through the left half of the model. The right half hangs on it by one cell.
System with_a_backwater(double flowing, double stagnant) {
  Rock rock = random_rock(30, 30, 1, 1);
  rock.horizontal[15 * 30 + 5] *= flowing;
  rock.horizontal[15 * 30 + 25] *= stagnant;
  Builder builder(900);
  changed(no_flow(rock), [&](int i, int j, double a) {
    const bool sealed = (i % 30 < 15) != (j % 30 < 15) && i >= 30;
    builder.add(i, sealed ? i : j, a);
  });
  for (int i = 0; i < 15; ++i) {
    builder.add(i, i, builder.rhs[i] = 1e4);
    builder.add(870 + i, 870 + i, 1e4);
  }
  System system = builder.system();
  system.grid = rock.grid;
  return system;
}

TEST(ResidualUpdates, FollowChangesWhereFluidFlowsAndNoOthers) {
  for (const char* method : {"msrsb msrsb_tolerance=1e-9 coarse_centres=middle", "msfv"}) {
    SCOPED_TRACE(method);
    const std::string options = text("reuse=refresh coarse_blocks=boxes preconditioner=", method);
    const System first = with_a_backwater(1, 1);
    const System second = with_a_backwater(0.01, 0.01);
    const auto new_basis = [&](const System& system) {
      const Host host(system, options);
      host.set_grid();
      return basis_of(host);
    };
    Host host(first, options + " multiscale_update_residual=0.01");
    host.set_grid();
    host.solve(first.rhs);
    host.update(second);
    const Dense found = basis_of(host);
    EXPECT_GT(host.number("basis_recomputed"), 0);
    EXPECT_LT(host.number("basis_recomputed"), 10);
    // As if the rock had changed only where the fluid flows.
    const Dense expected = new_basis(with_a_backwater(0.01, 1));
    EXPECT_LT(distance(found, expected), 1e-3);  // MsRSB's sweeps end at the supports' edges
    EXPECT_GT(distance(expected, new_basis(first)), 0.01);
    EXPECT_GT(distance(expected, new_basis(second)), 0.01);
    EXPECT_LT(relative_error(host.solve(second.rhs), dense_solve(to_dense(second), second.rhs)),
              1e-6);

    // Without a solution there is no residual, and every change counts.
    const Host unsolved(first, options + " multiscale_update_residual=0.01");
    unsolved.set_grid();
    unsolved.check(caprock_setup(unsolved.solver));
    unsolved.update(second);
    EXPECT_LT(distance(basis_of(unsolved), new_basis(second)), 1e-5);
  }
}

}  // namespace
}  // namespace multiscale
