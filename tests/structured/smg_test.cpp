// Semicoarsening multigrid: against the paper's formulas in dense matrices, and on hard grids.
#include <gtest/gtest.h>

#include <cmath>

#include "models.hpp"
#include "support/variants.hpp"

using namespace support;
using namespace models;
using caprock::text;

namespace {

const std::string kSmg = "preconditioner=smg min_rows_per_rank=0 ";  // cuts even small grids
const std::string kAlone = kSmg + "krylov=richardson ";

// The inverse of the couplings within the lines of one parity, and zero elsewhere.
Dense line_solves(const Dense& a, int length, int parity) {
  const auto in_colour = [&](int i) { return i / length % 2 == parity; };
  Dense lines = Dense::identity(a.rows);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.rows && in_colour(i); ++j) {
      if (i / length == j / length) lines(i, j) = a(i, j);
    }
  }
  lines = inverse(lines);
  for (int i = 0; i < a.rows; ++i) lines(i, i) *= in_colour(i) ? 1 : 0;
  return lines;
}

// (17): each odd line's answer to ones on the line below it, and to ones on the line above.
Dense prolongation(const Dense& a, int length) {
  const int coarse_lines = (a.rows / length + 1) / 2;
  const Dense odd = line_solves(a, length, 1);
  Dense p(a.rows, coarse_lines * length);
  for (int line = 0; line < coarse_lines; ++line) {
    Vector ones(a.rows);
    std::fill_n(&ones[2 * line * length], length, 1.0);
    const Vector answer = odd * (a * ones);
    for (int i = 0; i < a.rows; ++i) p(i, line * length + i % length) = ones[i] - answer[i];
  }
  return p;
}

Dense paper_cycle(const Dense& a, int length, bool full) {
  if (a.rows == length) return inverse(a);
  const Dense p = prolongation(a, length);
  const Dense r = transposed(prolongation(transposed(a), length));
  const Dense even = line_solves(a, length, 0);
  const Dense odd = line_solves(a, length, 1);
  Dense m = full ? p * paper_cycle(r * a * p, length, true) * r : Dense(a.rows, a.rows);
  for (const Dense& step : {even, odd, p * paper_cycle(r * a * p, length, false) * r, odd, even}) {
    m = m + step * (Dense::identity(a.rows) - a * m);
  }
  return m;
}

std::string word_after_setup(const Model& model, const std::string& options, const char* name) {
  const auto host = host_of(model, options);
  host->check(caprock_setup(host->solver));
  return caprock_get_text(host->solver, name);
}

}  // namespace

TEST(Smg, IsThePapersCycleInTwoDimensions) {
  for (const Model& model : {rough({11, 6, 1}), with_drift(finite_elements({9, 5, 1}, 3), 0.4)}) {
    const Vector r = random_vector(model.system.rows(), 1);
    const int length = model.cells.back()[0] + 1;
    for (const bool full : {false, true}) {
      const auto host =
          host_of(model, kSmg + "precision=double smg_axes=ijk cycle=" + (full ? "full" : "v"));
      EXPECT_LT(
          relative_error(host->apply(r), paper_cycle(to_dense(model.system), length, full) * r),
          1e-10);
    }
  }
}

TEST(Smg, SolvesALineExactlyOnAnySplit) {
  for (const Cell& grid : {Cell{83, 1, 1}, {1, 1, 37}}) {
    const Model line = with_drift(uniform(grid, {1, 1, 1}, grid[0] > 1 ? 0 : 2), 0.3);
    const Vector r = random_vector(line.system.rows(), 1);
    EXPECT_LT(relative_error(host_of(line, kSmg + "precision=double")->apply(r),
                             dense_solve(to_dense(line.system), r)),
              1e-11);
  }
}

TEST(Smg, IsTheSameOperatorOnAnySplit) {
  const Model faulted = with_wells(with_fault(rough({9, 8, 7}), 4, 2), {{1, 1}, {7, 5}});
  for (const Model& model : {rough({20, 9, 6}), rough({60, 3, 2}), rough({4, 11, 9}),
                             scattered(faulted), with_drift(finite_elements({17, 6, 5}), 0.2)}) {
    const Vector r = random_vector(model.system.rows(), 1);
    for (const char* relaxation : {"planes", "lines"}) {
      const std::string options =
          text(kSmg, "precision=double smg_axes=ijk smg_relaxation=", relaxation);
      EXPECT_LT(relative_error(host_of(model, options, Split::uneven)->apply(r),
                               host_of(model, options, Split::even, MPI_COMM_SELF)->apply(r)),
                1e-9)
          << relaxation << " on " << model.system.rows();
    }
  }
}

TEST(Smg, IsTheSameOperatorWithThreads) {
  const Model model = rough({18, 20, 40});
  const Vector r = random_vector(model.system.rows(), 1);
  for (const char* relaxation : {"planes", "lines"}) {
    const std::string options = text(kSmg, "smg_axes=ijk smg_relaxation=", relaxation, " threads=");
    EXPECT_TRUE(host_of(model, options + "1")->apply(r) == host_of(model, options + "3")->apply(r));
  }
}

TEST(Smg, IsSymmetricInThreeDimensions) {
  const Model model = with_wells(with_fault(rough({9, 8, 7}), 4, 2), {{1, 1}});
  const Vector u = random_vector(model.system.rows(), 1);
  const Vector v = random_vector(model.system.rows(), 2);
  for (const char* more : {"smg_relaxation=planes", "smg_relaxation=lines", "cycle=w"}) {
    const auto host = host_of(model, kSmg + "precision=double " + more);
    const Vector mu = host->apply(u);
    EXPECT_NEAR(dot(mu, v), dot(u, host->apply(v)), 1e-10 * dot(mu, u)) << more;
  }
}

TEST(Smg, SolvesThePapersProblemsAlone) {
  for (const int number : {1, 2, 3}) {
    EXPECT_LE(iterations(paper_problem(number), "preconditioner=smg krylov=richardson", 1e-6), 10)
        << number;
  }
}

TEST(Smg, NeedsFewerFullCyclesThanVCycles) {
  const Model model = rough({14, 13, 9});
  EXPECT_LT(iterations(model, kAlone + "cycle=full"), iterations(model, kAlone));
}

TEST(Smg, IgnoresSizeAndAnisotropy) {
  const int small = iterations(uniform({8, 8, 8}, {1, 1, 1}), kAlone, 1e-6);
  for (const std::array<double, 3>& tensor : {std::array<double, 3>{1, 1, 1},
                                              {1e6, 1, 1},
                                              {1, 1e6, 1},
                                              {1, 1, 1e6},
                                              {1, 1e3, 1e3},
                                              {1e6, 1, 1e6},
                                              {1e6, 1e3, 1}}) {
    EXPECT_LE(iterations(uniform({21, 20, 19}, tensor), kAlone, 1e-6), small + 3)
        << tensor[0] << " " << tensor[1] << " " << tensor[2];
  }
}

TEST(Smg, ChoosesAxesAndRelaxationFromTheCoefficients) {
  const Cell grid{12, 12, 12};
  EXPECT_EQ(word_after_setup(uniform(grid, {1, 1e4, 100}), kSmg, "smg_axes"), "jki");
  EXPECT_EQ(word_after_setup(uniform(grid, {100, 1, 1e4}), kSmg, "smg_axes"), "kij");
  EXPECT_EQ(word_after_setup(uniform(grid, {1, 1, 100}), kSmg, "smg_relaxation"), "lines");
  // Each axis is the strong one in a third of the rock, so that no choice of lines will do.
  const Model turning = unit_cube(
      grid,
      [](const Cell& cell) {
        std::array<double, 3> tensor{1, 1, 1};
        tensor[cell[2] / 4] = 1e3;
        return tensor;
      },
      0);
  EXPECT_EQ(word_after_setup(turning, kSmg, "smg_relaxation"), "planes");
  EXPECT_LT(2 * iterations(turning, kSmg), iterations(turning, kSmg + "smg_relaxation=lines"));
}

TEST(Smg, TakesAnyGridSize) {
  for (const Cell& grid :
       {Cell{1, 1, 1}, {2, 2, 2}, {1, 9, 2}, {3, 1, 17}, {5, 4, 3}, {2, 33, 5}, {13, 7, 9}}) {
    for (const char* relaxation : {"planes", "lines"}) {
      EXPECT_LE(iterations(uniform(grid, {1, 2, 3}), text(kSmg, "smg_relaxation=", relaxation)), 10)
          << grid[0] << " " << grid[1] << " " << grid[2] << " " << relaxation;
    }
  }
}

TEST(Smg, SolvesAwkwardModelsInFewIterations) {
  for (const Awkward& awkward : awkward_models()) {
    for (const auto& [more, most] :
         {std::pair{"", 20}, {"smg_relaxation=planes", 20}, {"smg_relaxation=lines", 30}}) {
      EXPECT_LE(iterations(awkward.model, kSmg + more, 1e-8, Split::uneven), most)
          << awkward.name << " " << more;
    }
  }
}

TEST(Smg, RefreshesAsWellAsItRebuilds) {
  const Rock rock = random_rock(14, 12, 8, 3);
  Rock flooded = rock;
  for (size_t c = 0; c < rock.horizontal.size(); ++c) {
    if (c % 14 + c / (14 * 12) % 3 < 7) continue;
    flooded.horizontal[c] *= 10;
    flooded.vertical[c] *= 10;
  }
  const auto model_of = [](const Rock& of) {
    return with_wells(with_fault(on_full_grid(five_spot(of)), 4, 2), {{1, 1}});
  };
  const System later = model_of(flooded).system;
  Model short_step = model_of(rock);
  short_step.system =
      changed(short_step.system, [](int i, int j, double& value) { value *= i == j ? 3 : 1; });
  for (const char* relaxation : {"planes", "lines"}) {
    const std::string options = text(kSmg, "reuse=refresh smg_relaxation=", relaxation);
    const int rebuilt = iterations(model_of(flooded), options);
    for (const Model& earlier : {model_of(rock), short_step}) {
      const auto host = host_of(earlier, options);
      host->check(caprock_setup(host->solver));
      host->update(later);
      EXPECT_LE(relative_residual(later, host->solve(later.rhs)), 1e-8);
      EXPECT_LE(host->iterations(), rebuilt + 1) << relaxation;
      EXPECT_EQ(word(*host, "reuse"), "refreshed");
    }
  }
}

TEST(Smg, SolvesLayersOfSpe10) {
  const auto rock = spe10_rock(34, 37);
  if (!rock) GTEST_SKIP() << "SPE10 is absent";
  EXPECT_LE(iterations(on_full_grid(five_spot(*rock)), "preconditioner=smg"), 25);
}

TEST(Structured, MethodsSayWhatToCallWithoutTopology) {
  for (const char* method : {"smg", "dd", "nf"}) {
    const Host host(rough({5, 4, 3}).system, text("preconditioner=", method));
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_ERROR_TOPOLOGY);
    EXPECT_NE(host.message().find("caprock_set_grid"), std::string::npos) << host.message();
    host.set_grid();
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_OK);
  }
}

TEST(Smg, RefusesANearlyEmptyBox) {
  Model model = rough({5, 4, 3});
  model.cells.back() = {900, 900, 900};
  const auto host = host_of(model, kSmg);
  EXPECT_EQ(caprock_setup(host->solver), CAPROCK_ERROR_UNSUPPORTED);
  EXPECT_NE(host->message().find("901 x 901 x 901"), std::string::npos) << host->message();
}
