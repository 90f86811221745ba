// What every method must do.
#include <gtest/gtest.h>

#include <set>

#include "methods.hpp"

using namespace support;
using caprock::text;

namespace {

class Method : public testing::TestWithParam<std::string> {
 protected:
  static std::string method() { return method_of(GetParam()); }
  static bool coupled() { return method() == "cpr"; }
  // Without a preconditioner, rounding alone moves the count of iterations.
  static bool weak() { return method() == "none" || method() == "jacobi"; }
  static System system_on(const Rock& rock) {
    return coupled() ? implicit_jacobian(rock, 2) : five_spot(rock);
  }
  static Rock rock() { return random_rock(12, 10, 6, weak() ? 1 : 3); }

  struct Given : Host {
    explicit Given(const System& system, const std::string& options = "", Split split = Split::even)
        : Host(system, text("preconditioner=", GetParam(), " ", options), split) {
      set_grid();
    }
    int iterations_for(const System& system) {
      EXPECT_LE(relative_residual(system, solve(system.rhs)), 1.01e-8);
      EXPECT_EQ(status, CAPROCK_OK) << message();
      return iterations();
    }
  };
  static int iterations(const System& system) { return Given(system).iterations_for(system); }

  const System system = system_on(rock());
  const Vector u = random_vector(system.unknowns(), 1);
  const Vector v = random_vector(system.unknowns(), 2);
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(Every, Method, testing::ValuesIn(methods()),
                         [](const auto& info) { return info.param; });
INSTANTIATE_TEST_SUITE_P(OnTrilinos, Method, testing::ValuesIn(methods_on_trilinos()),
                         [](const auto& info) { return method_of(info.param); });

TEST_P(Method, IsAFixedLinearOperator) {
  for (const auto& [precision, error] : {std::pair{"double", 1e-9}, {"auto", 1e-3}}) {
    Given host(system, text("precision=", precision));
    const Vector mu = host.apply(u);
    EXPECT_LT(relative_error(host.apply(minus(u, times(v, 3))), minus(mu, times(host.apply(v), 3))),
              error);
    EXPECT_EQ(norm(host.apply(times(u, 0))), 0);
    host.iterations_for(system);
    EXPECT_EQ(host.apply(u), mu);
  }
}

TEST_P(Method, IsSymmetricWhereCgIsChosen) {
  Given host(system, "precision=double");
  host.iterations_for(system);
  const Vector mu = host.apply(u);
  const Vector mv = host.apply(v);
  const bool symmetric =
      std::abs(dot(mu, v) - dot(u, mv)) <= 1e-9 * std::sqrt(std::abs(dot(mu, u) * dot(mv, v)));
  const bool cg = word(host, "krylov") == "cg";
  EXPECT_TRUE(symmetric || !cg);
  // The methods that the manual gives CG must not slip out of this test by losing it.
  const std::set<std::string> with_cg{"auto", "amg", "smg", "jacobi", "none", "direct"};
  EXPECT_TRUE(cg || with_cg.count(method()) == 0);
}

TEST_P(Method, RepeatsItsBitsWithThreads) {
  // Large enough for several threads on each rank, in a plane so that a direct solve stays quick.
  const System large = system_on(random_rock(coupled() ? 70 : 130, 70 * ranks(), 1, 2));
  const char* options = "threads=2 max_iterations=3";
  Given first(large, options);
  const Vector x = first.solve(large.rhs);
  EXPECT_LT(relative_residual(large, x), 1);
  EXPECT_TRUE(first.solve(large.rhs) == x);
  EXPECT_TRUE(Given(large, options).solve(large.rhs) == x);
}

TEST_P(Method, RefreshesAsWellAsItRebuilds) {
  Rock later = rock();
  const Vector noise = random_vector(system.rows(), 3);
  for (size_t c = 0; c < noise.size(); ++c) {
    later.horizontal[c] *= 1e3 * (1 + 0.2 * noise[c]);
    later.vertical[c] *= 1e3 * (1 + 0.2 * noise[c]);
  }
  const System next = system_on(later);
  Given host(system, "reuse=refresh");
  host.iterations_for(system);
  host.update(next);
  EXPECT_LE(host.iterations_for(next), 1.2 * iterations(next) + 2);
  EXPECT_EQ(word(host, "reuse"), "refreshed");
}

// Each cell's rock drifts at a rate of its own, until it is up to 100 times what it was.
TEST_P(Method, FollowsSlowlyChangingValuesUnderEachPolicy) {
  const Vector rate = random_vector(system.rows(), 5);
  for (const std::string reuse : {"auto", "never", "refresh", "keep"}) {
    Given host(system, text("reuse=", reuse));
    host.iterations_for(system);
    Rock later = rock();
    for (int step = 1; step <= 4; ++step) {
      for (size_t c = 0; c < rate.size(); ++c) {
        const double factor = std::pow(weak() ? 1.2 : 3.2, rate[c]);
        later.horizontal[c] *= factor;
        later.vertical[c] *= factor;
      }
      const System next = system_on(later);
      host.update(next);
      const int taken = host.iterations_for(next);
      const int fresh = iterations(next);
      EXPECT_TRUE(reuse != "never" || taken == fresh) << taken << " against " << fresh;
      EXPECT_TRUE(reuse != "auto" || taken <= 2 * fresh + 4) << taken << " against " << fresh;
      // These two are for small changes. One step multiplies a kept setup's condition number by at
      // most 3.2^2, and CG needs 10 sqrt(that number) iterations for eight digits.
      if (reuse == "refresh" || reuse == "keep") {
        EXPECT_LE(taken, reuse == "keep" ? 3.2 * std::max(fresh, 10) : 1.5 * (fresh + 2)) << reuse;
        break;
      }
    }
  }
}

TEST_P(Method, StaysTheSameOperatorWhenKept) {
  const System next = system_on(random_rock(12, 10, 6, weak() ? 1 : 3, 2));
  std::vector<std::string> variants{"precision=auto", "precision=double", "cycle=w"};
  if (coupled()) variants.insert(variants.end(), {"cpr_order=fpf", "cpr_order=fp"});
  for (const std::string& options : variants) {
    Given host(system, options);
    const Vector before = host.apply(u);
    set(host, "reuse=keep");
    host.update(next);
    EXPECT_TRUE(host.apply(u) == before) << options;
    EXPECT_EQ(word(host, "reuse"), "kept");
  }
}

TEST_P(Method, TakesEmptyRanks) {
  for (const Split split : {Split::uneven, Split::all_on_first}) {
    Given(system, "redistribute=never", split).iterations_for(system);
  }
  Given(system, "redistribute=slabs", Split::all_on_first).iterations_for(system);
}

TEST_P(Method, IgnoresSignAndScale) {
  const int plain = iterations(system);
  for (const auto& [a, b] : {std::pair{-1.0, 1.0}, {1e-60, 1e45}, {1e45, 1e-60}, {-3e-15, -1.0}}) {
    EXPECT_NEAR(iterations(times(system, a, b)), plain, 2) << a;
  }
}

TEST_P(Method, GivesZeroForZero) {
  Given host(system, "initial_guess=given min_iterations=2");
  Vector x = host.own_part(u);
  EXPECT_EQ(caprock_solve(host.solver, times(x, 0).data(), x.data()), CAPROCK_OK);
  EXPECT_EQ(norm(gather(x)), 0);
  EXPECT_EQ(host.iterations(), 0);
}

TEST_P(Method, SolvesWhatCannotBeCoarsened) {
  for (const int cells : {1, 3}) {
    System tiny = system_on(random_rock(1, cells, 1, 1));
    iterations(tiny);
  }
  if (coupled()) return;
  System identity = changed(system, [](int i, int j, double& value) { value = i == j ? 1 : 0; });
  identity.rhs = u;
  EXPECT_LE(iterations(identity), 2);
  iterations(changed(system, [](int i, int j, double& value) { value += i == j ? 1e14 : 0; }));
  iterations(changed(system, [](int i, int j, double& value) {
    if (i % 7 == 0 || (j % 7 == 0 && j != i)) value = i == j ? 1 : 0;
  }));
}

TEST_P(Method, SolvesOrNamesSealedCompartments) {
  for (const int layers : {6, 2}) {
    System sealed = layered_compartments(rock(), layers);
    sealed.rhs = multiply(sealed, random_vector(sealed.rows(), 4));
    Given host(sealed);
    host.iterations_for(sealed);
    sealed.rhs.back() += norm(sealed.rhs);
    EXPECT_LT(relative_residual(sealed, host.solve(sealed.rhs)), 0.1);
    EXPECT_EQ(host.status, CAPROCK_INCONSISTENT) << host.message();
  }
}

TEST_P(Method, TellsTheTruthAboutZeroDiagonals) {
  System holed = changed(five_spot(rock()), [](int i, int j, double& value) {
    if (i == j && i % 50 == 7) value = 0;
  });
  Given host(holed, "max_iterations=60");
  Vector x = host.own_part(holed.rhs);
  const int status = caprock_solve(host.solver, x.data(), x.data());
  if (status < 0) {
    EXPECT_TRUE(status == CAPROCK_ERROR_SETUP || status == CAPROCK_ERROR_UNSUPPORTED)
        << host.message();
    EXPECT_EQ(gather(x), holed.rhs);
  } else {
    EXPECT_LE(relative_residual(holed, gather(x)), status == CAPROCK_OK ? 1.01e-8 : 1);
  }
}

TEST_P(Method, SolvesTheTranspose) {
  const System upwind =
      coupled() ? system
                : changed(system, [](int i, int j, double& value) { value *= j < i ? 0.9 : 1; });
  Given host(upwind);
  Vector y = host.own_part(u);
  ASSERT_EQ(caprock_solve_transposed(host.solver, y.data(), y.data()), CAPROCK_OK)
      << host.message();
  EXPECT_LT(relative_error(transposed(to_dense(upwind)) * gather(y), u), 1.01e-8);
}
