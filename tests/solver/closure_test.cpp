// The closure criteria of groundwater codes, judged by the dense solution.
#include <gtest/gtest.h>

#include "support/aquifers.hpp"

using namespace support;
using caprock::text;

namespace {

class Closure : public testing::TestWithParam<const char*> {
 protected:
  Vector solve_from(const Vector& guess, const std::string& options) {
    host.emplace(system, text("initial_guess=given tolerance=0 krylov=", GetParam(), " ", options));
    Vector x = host->own_part(guess);
    host->check(host->status =
                    caprock_solve(host->solver, host->own_part(system.rhs).data(), x.data()));
    return gather(x);
  }
  Vector residual_of(const Vector& x) const { return minus(system.rhs, multiply(system, x)); }
  int iterations_under(const std::string& options) {
    solve_from(start, options);
    EXPECT_EQ(host->status, CAPROCK_OK) << options << ": " << host->message();
    return host->iterations();
  }

  const System system = with_penalties(pumped_aquifer(random_rock(10, 14, 3, 2)), 3);
  const Vector exact = true_solution(system);
  const Vector start = Vector(system.rows(), 90);
  std::optional<Host> host;
};

size_t place_of_largest(const Vector& v) {
  const auto smaller = [](double x, double y) { return std::abs(x) < std::abs(y); };
  return std::max_element(v.begin(), v.end(), smaller) - v.begin();
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(All, Closure, testing::Values("cg", "gmres", "bicgstab", "richardson"));

// Weak methods and short restarts take tiny steps while x is still far off.
TEST_P(Closure, TheChangeToleranceBoundsTheError) {
  for (const char* method : {"amg", "amg restart=2", "ilu restart=3", "ilu", "msrsb restart=1"}) {
    for (const double closure : {1e-2, 1e-5}) {
      const Vector x =
          solve_from(start, text("absolute_tolerance=1e30 max_iterations=200000 ",
                                 "change_tolerance=", closure, " preconditioner=", method));
      EXPECT_EQ(host->status, CAPROCK_OK) << method << ": " << host->message();
      EXPECT_LE(max_norm(minus(x, exact)), 3 * closure) << method;
    }
  }
}

TEST_P(Closure, AStallIsNoConvergence) {
  const Vector x = solve_from(start,
                              "absolute_tolerance=1e30 change_tolerance=1e-2 restart=1 "
                              "preconditioner=jacobi max_iterations=15");
  ASSERT_GT(max_norm(minus(x, exact)), 1);
  EXPECT_GT(host->status, 0);
}

TEST_P(Closure, TheReductionIsOfTheFirstResidual) {
  const Vector near = minus(exact, times(random_vector(system.rows(), 1), 1e-4));
  const Vector x = solve_from(near, "reduction_tolerance=1e-3");
  EXPECT_EQ(host->status, CAPROCK_OK);
  EXPECT_LE(norm(residual_of(x)), 1e-3 * norm(residual_of(near)));
  const Vector earlier = solve_from(near, text("max_iterations=", host->iterations() - 1));
  EXPECT_GT(norm(residual_of(earlier)), 1e-3 * norm(residual_of(near)));
}

// With norm=max or two, these are all the forms of IMS's five rules.
TEST_P(Closure, TheRulesJoinTheirTestsAsTheySay) {
  const int by_change = iterations_under("absolute_tolerance=1e30 change_tolerance=1e-4");
  for (const double rclose : {10.0, 1e-8}) {
    const std::string residual = text("absolute_tolerance=", rclose);
    const int by_residual = iterations_under(residual);
    ASSERT_EQ(by_residual<by_change, rclose> 1);
    const std::string both = residual + " change_tolerance=1e-4 change_rule=";
    EXPECT_EQ(iterations_under(both + "and"), std::max(by_change, by_residual));
    EXPECT_EQ(iterations_under(both + "or"), std::min(by_change, by_residual));
    for (const double reduction : {0.1, 1e-12}) {
      const std::string reduced = text(" reduction_tolerance=", reduction);
      const int by_reduction = iterations_under(reduced);
      EXPECT_EQ(iterations_under(text(both, "or", reduced)),
                std::min({by_change, by_residual, by_reduction}));
      EXPECT_EQ(iterations_under(text(both, "unless_reduced", reduced)),
                std::min(std::max(by_change, by_residual), by_reduction));
    }
  }
}

TEST_P(Closure, NamesTheLargestChangeAndResidual) {
  const char* rule = "change_tolerance=1e-12 redistribute=slabs max_iterations=";
  const Vector before = solve_from(start, text(rule, 2));
  const Vector x = solve_from(start, text(rule, 3));
  for (const auto& [name, v] : {std::pair{"largest_change", minus(x, before)},
                                std::pair{"largest_residual", residual_of(x)}}) {
    const size_t row = place_of_largest(v);
    EXPECT_NEAR(host->number(name), v[row], 1e-5 * std::abs(v[row])) << name;
    EXPECT_EQ(host->number(text(name, "_row").c_str()), row);
    EXPECT_EQ(word(*host, text(name, "_place").c_str()), text("row ", row));
  }
}

TEST_P(Closure, AGuessThatIsRightToRoundingCostsNextToNothing) {
  const Vector x = solve_from(exact, "norm=max absolute_tolerance=1e-30 change_tolerance=1e-6");
  EXPECT_LE(host->iterations(), 3);
  EXPECT_EQ(host->number("at_rounding"), 1);
  EXPECT_LT(head_error(x, exact), 1e-12);
  solve_from(exact, "norm=max absolute_tolerance=1e-6 change_tolerance=1e-6");
  EXPECT_LE(host->iterations(), 2);
  EXPECT_EQ(host->status, CAPROCK_OK) << host->message();
}

// A guess that moved by a last bit would show in the host's budget as a flow.
TEST_P(Closure, AModelAtRestStaysExactlyAtRest) {
  System rest = system;
  const Vector level(system.rows(), 93.7);
  rest.rhs = multiply(rest, level);
  rest.rhs[5] = std::nextafter(rest.rhs[5], HUGE_VAL);
  const Host at_rest(rest, text("initial_guess=given min_iterations=1 krylov=", GetParam()));
  Vector x = at_rest.own_part(level);
  EXPECT_EQ(caprock_solve(at_rest.solver, at_rest.own_part(rest.rhs).data(), x.data()), CAPROCK_OK);
  EXPECT_TRUE(gather(x) == level);
}
