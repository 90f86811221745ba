// Rows that make up all of b must not hide the others, under any method.
#include <gtest/gtest.h>

#include "methods.hpp"
#include "support/aquifers.hpp"

using namespace support;
using caprock::text;

namespace {

class HiddenRows : public testing::TestWithParam<std::string> {
 protected:
  struct Given : Host {
    explicit Given(const System& system, const std::string& options = "", Split split = Split::even)
        : Host(system, text("preconditioner=", GetParam(), " ", options), split) {
      set_grid();
    }
    void expect_true_solution(const System& system) {
      EXPECT_LT(head_error(solve(system.rhs), true_solution(system)), 2e-5);
      EXPECT_EQ(status, CAPROCK_OK) << message();
    }
  };
  static bool dry(int cell) { return cell >= 2 * 80 + 8 && cell < 3 * 80 - 8 && cell % 8 > 2; }

  const System aquifer = pumped_aquifer(random_rock(8, 10, 3, 1.5));
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(Every, HiddenRows, testing::ValuesIn(methods()),
                         [](const auto& info) { return info.param; });
INSTANTIATE_TEST_SUITE_P(OnTrilinos, HiddenRows, testing::ValuesIn(methods_on_trilinos()),
                         [](const auto& info) { return method_of(info.param); });

TEST_P(HiddenRows, IdentityRowsInAnyUnitsAndOfEitherSign) {
  for (const double unit : {1e-12, -1e-3, 1e9}) {
    SCOPED_TRACE(unit);
    const System system = with_identity_rows(times(aquifer, unit, unit));
    Given host(system, "", unit < 0 ? Split::uneven : Split::even);
    host.expect_true_solution(system);
    EXPECT_EQ(host.number("fixed_rows"), 2 * 8 * 3);
    EXPECT_EQ(host.number("symmetric"), 1);
  }
}

TEST_P(HiddenRows, CellsThatDryAndWetAgain) {
  const System wet = with_identity_rows(times(aquifer, -1, -1));
  Given host(wet);
  for (const System& system : {wet, with_dry_cells(wet, dry), wet}) {
    host.update(system);
    host.expect_true_solution(system);
  }
}

TEST_P(HiddenRows, PenaltiesFromMildToHuge) {
  // Without a preconditioner, the matrix's condition number is the penalty itself.
  const double largest = method_of(GetParam()) == "none" ? 1e6 : 1e30;
  for (const double conductance : {1e2, 1e5, 1e8, 1e12, 1e20, 1e30}) {
    if (conductance > largest) break;
    const double unit = conductance == 1e5 || conductance == 1e20 ? -1e-10 : 1;
    SCOPED_TRACE(text(conductance, " in units of ", unit));
    const System system = times(with_penalties(aquifer, conductance), unit, unit);
    Given(system).expect_true_solution(system);
  }
}

TEST_P(HiddenRows, DoNotReachTheOthersThroughApply) {
  const System system = with_dry_cells(with_identity_rows(times(aquifer, -1e-9, -1e-9)), dry);
  const Given host(system);
  Vector calm = system.rhs;
  for (int i = 0; i < system.rows(); ++i) calm[i] = dry(i) ? 0 : calm[i];
  const Vector z = host.apply(system.rhs);
  const Vector without = host.apply(calm);
  for (int i = 0; i < system.rows(); ++i) {
    EXPECT_EQ(z[i], dry(i) ? -1e30 : boundary_head(system, i).value_or(without[i])) << i;
  }
  EXPECT_GT(std::abs(z[8]), 0);
}

TEST_P(HiddenRows, InTheTransposedSystem) {
  const System system = with_identity_rows(times(aquifer, 1e-10));
  const Vector b = random_vector(system.rows(), 5);
  Given host(system);
  Vector y = host.own_part(b);
  ASSERT_EQ(caprock_solve_transposed(host.solver, y.data(), y.data()), CAPROCK_OK)
      << host.message();
  y = gather(y);
  const Vector exact = dense_solve(transposed(to_dense(system)), b);
  EXPECT_LT(head_error(y, exact), 1e-5);
  for (int i = 0; i < 8; ++i) EXPECT_NEAR(y[i], exact[i], 1e-4);  // 1e-10 of the others
}

// Status 0 has to stand for the rule in the manual, on the host's own A and b.
TEST_P(HiddenRows, StatusZeroStillMeansTheRule) {
  for (const System& system : {with_identity_rows(aquifer), with_penalties(aquifer, 1e5),
                               with_identity_rows(times(aquifer, 1e4, 1e4))}) {
    Given host(system, "tolerance=1e-5");
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-5);
    EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
  }
}

TEST(HiddenRowsInBlocks, AFixedPressureAndAnInactiveCellAreExact) {
  const System jacobian = implicit_jacobian(random_rock(7, 6, 3, 2), 2);
  const Dense a = to_dense(jacobian);
  const auto fixed = [](int row) { return row == 0 || row == 40 || row / 2 == 50; };
  Builder builder(a.rows);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.rows; ++j) {
      if (a(i, j) != 0 && !fixed(i) && j / 2 != 50) builder.add(i, j, 1e-11 * a(i, j));
    }
    if (fixed(i)) builder.add(i, i, 1);
    builder.rhs[i] = i / 2 == 50 ? 1e30 : fixed(i) ? 200 + i : 1e-11 * jacobian.rhs[i];
  }
  const System system = builder.system(2);
  Host host(system);
  EXPECT_LT(head_error(host.solve(system.rhs), true_solution(system)), 1e-5);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
  EXPECT_EQ(host.number("fixed_rows"), 4);
}

TEST(HiddenRowsOfAnyKind, SmallEquationsAreJudgedOnTheirOwnScale) {
  // One half of the model is written in units that make its equations 1e-12 of the other's.
  const System plain = with_penalties(pumped_aquifer(random_rock(8, 12, 3, 1.5)), 10);
  const auto unit = [](int row) { return row / 8 % 12 < 6 ? 1 : 1e-12; };
  System system = changed(plain, [&](int i, int, double& value) { value *= unit(i); });
  for (int i = 0; i < system.rows(); ++i) system.rhs[i] *= unit(i);
  Host host(system);
  EXPECT_LT(head_error(host.solve(system.rhs), true_solution(plain)), 1e-4);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
}
