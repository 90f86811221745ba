// With the same smoother and precision, the two back ends are one operator, to rounding. They share
// the coarsenings, and no kernel of a cycle or of an iteration.
#include <gtest/gtest.h>

#include "support/variants.hpp"
#include "trilinos/on_device.hpp"

namespace support {
namespace {

using caprock::text;

const Rock& layered_rock() {
  static const Rock rock = random_rock(14, 11, 7, 3);
  return rock;
}

System with_drift(const System& system) {
  return changed(system, [](int i, int j, double& value) { value *= j < i ? 0.9 : 1; });
}

struct BothEnds {
  BothEnds(const System& system, const std::string& options, Split split = Split::even)
      : native(system, text(kAlike, options, " backend=native"), split),
        trilinos(system, text(kAlike, options, " backend=trilinos"), split) {
    if (system.grid[0] == 0) return;
    native.set_grid();
    trilinos.set_grid();
  }
  static constexpr const char* kAlike =
      "precision=double threads=1 min_rows_per_rank=20 coarsest_rows=20 smoother=gauss_seidel ";
  Host native, trilinos;
};

void expect_one_operator(const BothEnds& both, int unknowns, const std::string& what,
                         double rounding = 1e-9) {
  const Vector r = random_vector(unknowns, 1);
  EXPECT_LT(relative_error(both.trilinos.apply(r), both.native.apply(r)), rounding) << what;
  EXPECT_EQ(word(both.native, "backend"), "native");
  EXPECT_EQ(word(both.trilinos, "backend"), "trilinos");
}

// Iteration by iteration, while rounding has not yet parted them; and all on the device.
void expect_one_iteration(BothEnds& both, const System& system, const std::string& what) {
  const caprock::Gid crossings = caprock::crossings_to_host();
  const Vector x = both.trilinos.solve(system.rhs);
  EXPECT_EQ(caprock::crossings_to_host(), crossings) << what;
  EXPECT_LT(relative_error(x, both.native.solve(system.rhs)), 1e-5) << what;
  EXPECT_EQ(both.trilinos.status, both.native.status) << what;
  EXPECT_EQ(word(both.trilinos, "krylov"), word(both.native, "krylov")) << what;
  EXPECT_NEAR(both.trilinos.iterations(), both.native.iterations(),
              0.05 * both.native.iterations() + 1)
      << what;
  const Vector ours = list(both.native, "residual_history");
  const Vector theirs = list(both.trilinos, "residual_history");
  for (size_t n = 0; n < std::min({ours.size(), theirs.size(), size_t{6}}); ++n) {
    ASSERT_NEAR(theirs[n], ours[n], 1e-5 * ours[n] + 1e-11) << what << ", iteration " << n;
  }
}

void expect_agreement(const System& system, const std::vector<std::string>& variants,
                      double rounding = 1e-9) {
  for (const std::string& options : variants) {
    BothEnds both(system, options);
    expect_one_operator(both, system.unknowns(), options, rounding);
    expect_one_iteration(both, system, options);
  }
}

TEST(Agreement, InEverySmootherAndCycle) {
  std::vector<std::string> variants;
  for (const char* smoother : {"gauss_seidel", "ilu", "chebyshev", "l1_jacobi"}) {
    for (const char* more : {"", "smoother_sweeps=3", "cycle=w", "cycle=full"}) {
      variants.push_back(text("preconditioner=amg smoother=", smoother, " ", more));
    }
  }
  expect_agreement(five_spot(layered_rock()), variants);
  expect_agreement(with_drift(five_spot(layered_rock())), variants);
}

TEST(Agreement, InTheMultiscaleMethods) {
  for (const char* method : {"preconditioner=msrsb ", "preconditioner=msfv "}) {
    expect_agreement(
        five_spot(layered_rock()),
        {method, text(method, "smoother=ilu"), text(method, "multiscale_update_residual=0.1"),
         text(method, "multiscale_restriction=control_volume smoother=ilu")});
    BothEnds once(five_spot(layered_rock()), text(method, "krylov=none msfv_correction=no"));
    expect_one_operator(once, five_spot(layered_rock()).unknowns(), "a single pass");
  }
}

TEST(Agreement, InSemicoarsening) {
  const std::vector<std::string> variants{
      "preconditioner=smg smg_relaxation=lines", "preconditioner=smg smg_relaxation=planes",
      "preconditioner=smg smg_axes=ijk", "preconditioner=smg cycle=full"};
  expect_agreement(five_spot(layered_rock()), variants);
  expect_agreement(with_drift(five_spot(layered_rock())), variants);
  expect_agreement(five_spot(random_rock(23, 18, 1, 3)), {"preconditioner=smg"});
}

TEST(Agreement, InTheMethodsOfOneLevel) {
  const std::vector<std::string> variants{
      "preconditioner=ilu", "preconditioner=ilu ilu_level=1", "preconditioner=ras",
      "preconditioner=ras ras_overlap=2 ilu_ordering=rcm", "preconditioner=jacobi restart=200"};
  expect_agreement(five_spot(random_rock(9, 8, 4, 1)), variants);
  expect_agreement(implicit_jacobian(random_rock(9, 8, 4, 1), 3), variants);
}

TEST(Agreement, AroundADenseRow) {
  const System cells = five_spot(random_rock(30, 20, 4, 1));
  Builder builder(cells.rows() + 1);
  changed(cells, [&](int i, int j, double value) {
    builder.add(i + 1, j + 1, value);
    if (i == j) builder.link(0, i + 1, 0.01 * value);
  });
  const BothEnds both(builder.system(), "preconditioner=ilu ilu_level=1 redistribute=never");
  expect_one_operator(both, cells.rows() + 1, "a lake in the first row");
  EXPECT_LT(both.trilinos.number("ilu_fill"), 3);
}

TEST(Agreement, InCpr) {
  for (const int size : {2, 3}) {
    expect_agreement(implicit_jacobian(layered_rock(), size),
                     {"", "cpr_order=fp", "cpr_order=ffpf cpr_full_stage=ras",
                      "cpr_weights=drs cpr_full_stage=ilu", "diffusing_unknowns=0+1",
                      "pressure.preconditioner=msrsb", "pressure.preconditioner=smg"});
  }
}

TEST(Agreement, OnAJacobianGivenAsPlainRows) {
  const System blocks = implicit_jacobian(random_rock(8, 7, 4, 2), 2);
  const Dense a = to_dense(blocks);
  Builder builder(blocks.unknowns());
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.columns; ++j) {
      if (a(i, j) != 0) builder.add(i, j, a(i, j));
    }
  }
  builder.rhs = blocks.rhs;
  BothEnds both(builder.system(), "preconditioner=cpr");
  for (const Host* host : {&both.native, &both.trilinos}) {
    std::vector<int64_t> cell;
    for (int i = host->rows.begin; i < host->rows.end; ++i) cell.push_back(i / 2);
    host->check(caprock_set_row_labels(host->solver, "cell", host->rows.size(), 1, cell.data()));
  }
  expect_one_operator(both, blocks.unknowns(), "plain rows");
  expect_one_iteration(both, blocks, "plain rows");
}

TEST(Agreement, InTheTransposeOfAJacobian) {
  const System system = implicit_jacobian(layered_rock(), 2);
  const BothEnds both(system, "max_iterations=4");
  std::vector<Vector> found;
  for (const Host* host : {&both.native, &both.trilinos}) {
    Vector x = host->own_part(system.rhs);
    EXPECT_EQ(caprock_solve_transposed(host->solver, x.data(), x.data()), CAPROCK_NOT_CONVERGED);
    found.push_back(gather(x));
  }
  EXPECT_LT(relative_error(found[1], found[0]), 1e-7);
}

TEST(Agreement, UnderEveryIterationAndStoppingRule) {
  const System system = five_spot(layered_rock());
  Vector weights = random_vector(system.rows(), 4);
  for (double& weight : weights) weight = std::pow(10, weight);
  for (const char* krylov : {"cg", "gmres", "gmres restart=3", "bicgstab", "richardson"}) {
    for (const std::string rule :
         {"", "norm=max", "weighted", "weighted norm=max", "tolerance=1 change_tolerance=1e-4",
          "max_iterations=2", "tolerance=1e-2 min_iterations=5"}) {
      const bool weighted = contains(rule, "weighted");
      const std::string options = text("krylov=", krylov, " ", rule.substr(weighted ? 8 : 0));
      BothEnds both(system, options);
      for (const Host* host : {&both.native, &both.trilinos}) {
        if (!weighted) break;
        host->check(caprock_set_row_values(host->solver, "residual_weights", host->rows.size(), 1,
                                           host->own_part(weights).data()));
      }
      expect_one_iteration(both, system, text(krylov, " ", rule));
      EXPECT_EQ(both.trilinos.iterations(), both.native.iterations()) << krylov << " " << rule;
    }
  }
}

TEST(Agreement, WithFixedRowsAndEmptyRanks) {
  const System system = changed(five_spot(layered_rock()), [](int i, int j, double& value) {
    if (i % 13 == 0) value = i == j ? 1 : 0;
  });
  for (const char* method : {"amg", "msrsb", "smg", "ras"}) {
    BothEnds both(system, text("redistribute=never preconditioner=", method), Split::uneven);
    expect_one_iteration(both, system, method);
    EXPECT_GT(both.trilinos.number("fixed_rows"), 0);
  }
}

TEST(Agreement, AfterARefresh) {
  for (const char* method : {"amg", "msrsb", "smg", "ras", "cpr"}) {
    const auto system_on = [&](const Rock& rock) {
      return method == std::string("cpr") ? implicit_jacobian(rock, 2) : five_spot(rock);
    };
    const System later = system_on(random_rock(14, 11, 7, 3.5));
    BothEnds both(system_on(layered_rock()), text("reuse=refresh preconditioner=", method));
    for (const Host* host : {&both.native, &both.trilinos}) {
      host->check(caprock_setup(host->solver));
      host->update(later);
    }
    expect_one_operator(both, later.unknowns(), method);
    EXPECT_EQ(word(both.trilinos, "reuse"), "refreshed");
  }
}

}  // namespace
}  // namespace support
