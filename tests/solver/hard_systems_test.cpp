// Systems that solvers are known to trip over, with default options.
#include <gtest/gtest.h>

#include <numeric>

#include "io/files.hpp"
#include "support/variants.hpp"

using namespace support;
using caprock::text;

namespace {

// Returns what the result `fallback` says.
std::string expect_solved(const System& system, const std::string& options = "",
                          Split split = Split::even) {
  Host host(system, options, split);
  EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
  return word(host, "fallback");
}

System with_random_solution(System system) {
  system.rhs = multiply(system, random_vector(system.unknowns(), 5));
  return system;
}

// Row i holds only a_(i, partner(i)).
template <class Partner>
System permutation(int n, const Partner& partner, double odd_value, int block_size = 1) {
  Builder builder(n);
  for (int i = 0; i < n; ++i) builder.add(i, partner(i), i % 2 == 0 ? 1 : odd_value);
  return with_random_solution(builder.system(block_size));
}

// Symmetric, with eigenvalues of both signs.
System indefinite(int side) {
  Rock rock = random_rock(side, side, 1, 0);
  rock.cell = {1, 1, 1};
  return with_random_solution(
      changed(end_to_end(rock), [](int i, int j, double& v) { v *= i == j ? 0.6 : 1; }));
}

// Four compartments of two layers. The first is open; the others have balanced sources.
constexpr int kCompartment = 12 * 10 * 2;
System compartments() {
  return with_random_solution(changed(layered_compartments(random_rock(12, 10, 8, 4), 2),
                                      [](int i, int j, double& v) { v *= i + j == 0 ? 2 : 1; }));
}

int named_row(const std::string& message) {
  const size_t at = message.find("row ");
  return at == std::string::npos ? -1 : std::stoi(message.substr(at + 4));
}

}  // namespace

TEST(NothingToCoarsen, Solves) {
  EXPECT_EQ(expect_solved(permutation(
                20000, [](int i) { return i; }, 1)),
            "none");
  const System flow = with_random_solution(end_to_end(random_rock(12, 12, 4, 3)));
  EXPECT_EQ(expect_solved(changed(flow, [](int i, int j, double& v) { v += i == j ? 1e12 : 0; })),
            "none");
  for (const double sign : {1, -1}) {
    const System inactive = changed(times(flow, sign), [](int i, int j, double& v) {
      if (i % 3 == 0 || j % 3 == 0) v = i == j ? 1 : 0;
    });
    EXPECT_LE(iterations_to_solve(inactive), 20);
  }
  for (const int rows : {1, 2, 3}) {
    expect_solved(with_random_solution(end_to_end(random_rock(1, rows, 1, 1))));
  }
}

TEST(ZeroDiagonals, Solve) {
  const auto swapped = [](int i) { return i ^ 1; };
  for (const int n : {2, 2000}) {
    for (const int block_size : {1, 2}) {
      expect_solved(permutation(n, swapped, 1, block_size));
      expect_solved(permutation(n, swapped, -1, block_size));
    }
  }
  expect_solved(permutation(
      700, [](int i) { return (i + 1) % 700; }, -3));
  // A saddle point: constraints that tie pairs of cells together.
  const System flow = end_to_end(random_rock(15, 15, 2, 2));
  Builder saddle(flow.rows() + 100);
  changed(flow, [&](int i, int j, double value) { saddle.add(i, j, value); });
  for (int k = 0; k < 200; ++k) {
    saddle.add(flow.rows() + k / 2, 2 * k, k % 2 == 0 ? 1 : -1);
    saddle.add(2 * k, flow.rows() + k / 2, k % 2 == 0 ? 1 : -1);
  }
  expect_solved(with_random_solution(saddle.system()));
}

// Equations divided by pore volumes over three decades, in either sign; and their transpose.
TEST(ScaledRows, CostFewMoreIterationsThanPlainOnes) {
  const System plain = with_random_solution(end_to_end(random_rock(24, 24, 6, 4)));
  const int most = iterations_to_solve(plain) + 12;
  const Vector noise = random_vector(plain.rows(), 2);
  // With unlike mobilities on the two sides of a face, no scaling makes it quite symmetric.
  for (const double unlike : {0.0, 0.2}) {
    Builder builder(plain.rows());
    changed(plain, [&](int i, int j, double value) {
      const double scale = std::pow(10, 1.5 * noise[i]) * (i % 5 == 0 ? -1 : 1);
      const double extra = j < i ? unlike * noise[(i + j) % plain.rows()] * value : 0;
      builder.add(i, j, scale * (value + extra));
      builder.add(i, i, -scale * extra);
    });
    const System scaled = with_random_solution(builder.system());
    Host host(scaled, "reuse=refresh");
    for (const double factor : {1, 3}) {
      const System system = times(scaled, factor);
      host.update(system);
      EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
      EXPECT_EQ(word(host, "rescaled") + " " + word(host, "fallback"), "rows none");
      EXPECT_LE(host.iterations(), factor == 1 ? most + 7 : most) << unlike;
    }
    Builder adjoint(plain.rows());
    changed(scaled, [&](int i, int j, double value) { adjoint.add(j, i, 3 * value); });
    adjoint.rhs = plain.rhs;
    Vector y = host.own_part(plain.rhs);
    EXPECT_EQ(caprock_solve_transposed(host.solver, y.data(), y.data()), CAPROCK_OK);
    EXPECT_LE(relative_residual(adjoint.system(), gather(y)), 1.01e-8);
    EXPECT_EQ(word(host, "rescaled") + " " + word(host, "fallback"), "columns none");
    EXPECT_LE(host.iterations(), most + 7) << unlike;
  }
}

// The mimetic face system of flat cells with little vertical permeability. Each cell ties the mean
// of two opposite faces to its own pressure, which is eliminated.
TEST(WrongSignCouplings, AreRelaxedAlongTheirLines) {
  constexpr int kSide = 7;
  constexpr int kNodes = kSide + 1;
  Builder builder(3 * kNodes * kNodes * kNodes);
  for (int face = 0; face < int(builder.rhs.size()); ++face) builder.add(face, face, 1e-2);
  const double shape[3] = {100, 4, 1};
  const double permeability[3] = {1e-4, 1, 1};  // the vertical comes first
  const int stride[3] = {1, kNodes, kNodes * kNodes};
  for (int cell = 0; cell < kSide * kSide * kSide; ++cell) {
    const int node =
        cell % kSide + cell / kSide % kSide * stride[1] + cell / kSide / kSide * stride[2];
    const auto face = [&](int f) { return 3 * (node + f % 2 * stride[f / 2]) + f / 2; };
    for (int f = 0; f < 6; ++f) {
      for (int g = 0; g < 6; ++g) {
        const double own = f / 2 == g / 2 ? 2 + (f == g ? 1 : -1) * permeability[f / 2] : 0;
        builder.add(face(f), face(g), shape[f / 2] * (own - shape[g / 2] * 2 / 105));
      }
    }
  }
  builder.rhs = random_vector(int(builder.rhs.size()), 3);
  const System system = builder.system();
  // The lines are for symmetric matrices, so this one shows what the same cycle does without them.
  const System skew = changed(system, [](int i, int j, double& v) { v *= j < i ? 1 + 1e-10 : 1; });
  const int without = iterations_to_solve(skew, "preconditioner=amg krylov=cg");
  for (const double factor : {1.0, -1e-15}) {
    EXPECT_LT(iterations_to_solve(times(system, factor)), 0.6 * without);
  }
  const Host host(system, "precision=double");
  const Vector v = random_vector(system.rows(), 4);
  EXPECT_NEAR(dot(host.apply(v), system.rhs) / dot(v, host.apply(system.rhs)), 1, 1e-9);
}

TEST(Sealed, BalancedCompartmentsSolve) {
  for (const Split split : {Split::even, Split::uneven}) {
    EXPECT_EQ(expect_solved(compartments(), "", split), "none");
    EXPECT_EQ(expect_solved(times(compartments(), -1e-15), "", split), "none");
    EXPECT_EQ(expect_solved(permuted(compartments(), shuffled(4 * kCompartment, 1)), "", split),
              "none");
  }
  for (const double decades : {0, 3, 7}) {
    System system = no_flow(random_rock(24, 24, 8, decades));
    system.rhs.front() = 1;
    system.rhs.back() = -1;
    Host host(system);
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8) << decades;
    EXPECT_LE(host.iterations(), 40) << decades;
  }
}

TEST(Sealed, PairsAndLoneCellsSolve) {
  const System open = end_to_end(random_rock(12, 12, 3, 3));
  Builder builder(open.rows() + 300);
  changed(open, [&](int i, int j, double value) { builder.add(i, j, value); });
  for (int k = 0; k < 300; k += 3) builder.link(open.rows() + k, open.rows() + k + 1, 0.1 + k);
  System system = with_random_solution(builder.system());
  EXPECT_EQ(expect_solved(system), "none");
  system.rhs[open.rows() + 2] = 1;  // in a row of zeros
  Host host(system);
  host.solve(system.rhs);
  EXPECT_EQ(host.status, CAPROCK_INCONSISTENT);
  EXPECT_EQ(named_row(host.message()), open.rows() + 2) << host.message();
}

TEST(Sealed, AnUnbalancedOneIsNamedAndGetsItsLeastResidual) {
  for (const char* options : {"", "redistribute=graph", "preconditioner=ilu", "krylov=bicgstab"}) {
    for (const int which : {1, 3}) {
      System system = compartments();
      Host host(system, options, Split::uneven);
      const double excess = 1e-3 * norm(system.rhs);
      system.rhs[which * kCompartment + 7] += excess;
      const double residual = relative_residual(system, host.solve(system.rhs)) * norm(system.rhs);
      EXPECT_EQ(host.status, CAPROCK_INCONSISTENT) << options;
      EXPECT_EQ(named_row(host.message()) / kCompartment, which) << host.message();
      EXPECT_NEAR(residual, excess / std::sqrt(kCompartment), 1e-6 * excess) << options;
      EXPECT_EQ(host.number("compartments"), 3);

      system = times(compartments(), 3);
      host.update(system);
      EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
      system = changed(system, [](int i, int j, double& v) { v *= i == j ? 1.001 : 1; });
      host.update(system);
      EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
      EXPECT_EQ(host.number("compartments"), 0);
    }
  }
}

TEST(Sealed, EquationsThatDoNotSumToZeroAreJudgedToo) {
  System system =
      with_random_solution(changed(compartments(), [](int i, int, double& v) { v *= 1 + i % 5; }));
  expect_solved(system);
  system.rhs[2 * kCompartment] += norm(system.rhs);
  for (const char* options : {"", "preconditioner=ilu"}) {
    Host host(system, options);
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1);
    EXPECT_EQ(host.status, CAPROCK_INCONSISTENT);
    EXPECT_EQ(named_row(host.message()) / kCompartment, 2) << host.message();
  }
}

TEST(Sealed, AnIncompressibleJacobianIsJudgedToo) {
  const System flow = no_flow(random_rock(10, 10, 3, 2));
  Builder builder(2 * flow.rows());
  changed(flow, [&](int i, int j, double value) {
    for (const int phase : {0, 1}) {
      builder.add(2 * i + phase, 2 * j, (0.3 + 0.4 * phase) * value);
      if (i == j) builder.add(2 * i + phase, 2 * i + 1, phase == 0 ? 1 : -1);
    }
  });
  System system = with_random_solution(builder.system(2));
  expect_solved(system);
  system.rhs[0] += norm(system.rhs);
  Host host(system);
  host.solve(system.rhs);
  EXPECT_EQ(host.status, CAPROCK_INCONSISTENT) << host.message();
}

TEST(Singular, OtherInconsistentSystemsAreToldByTheDirectSolve) {
  Builder builder(3);
  const double rows[3][3] = {{1, 2, 3}, {4, 5, 6}, {7, 8, 9}};
  for (int k = 0; k < 9; ++k) builder.add(k / 3, k % 3, rows[k / 3][k % 3]);
  builder.rhs = {1, 2, 3};
  expect_solved(builder.system());
  builder.rhs = {1, 0, 0};
  Host host(builder.system());
  EXPECT_LE(relative_residual(builder.system(), host.solve(builder.rhs)), 1);
  EXPECT_EQ(host.status, CAPROCK_INCONSISTENT) << host.message();
}

TEST(Fallback, GoesOnToADirectSolveOnlyWhereItMay) {
  const System system = indefinite(40);
  Host host(system);
  EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(word(host, "preconditioner"), "direct");
  EXPECT_TRUE(contains(word(host, "fallback"), "direct took over"));
  host.solve(system.rhs);
  EXPECT_LE(host.iterations(), 2);

  const System easy = end_to_end(random_rock(40, 40, 1, 2));
  host.update(easy);
  EXPECT_LE(relative_residual(easy, host.solve(easy.rhs)), 1e-8);
  EXPECT_EQ(word(host, "preconditioner") + " " + word(host, "fallback"), "amg none");

  for (const std::string options : {"direct_memory=0.6", "preconditioner=amg"}) {
    Host limited(system, options + " max_iterations=300");
    EXPECT_LE(relative_residual(system, limited.solve(system.rhs)), 1);
    EXPECT_GT(limited.status, 0);
    EXPECT_NE(word(limited, "preconditioner"), "direct");
    EXPECT_EQ(contains(limited.message(), "direct_memory"), options[0] == 'd') << limited.message();
    EXPECT_EQ(contains(word(limited, "fallback"), "ras"), options[0] == 'd');
  }
}

TEST(HarwellBoeing, EveryMatrixSolves) {
  for (const char* name :
       {"orsirr_1", "pores_1", "saylr1", "sherman1", "sherman2", "sherman3", "sherman5"}) {
    const auto path = data_file(text("harwell-boeing/", name, ".mtx"));
    if (!path) GTEST_SKIP() << "the Harwell-Boeing matrices are absent";
    const caprock::io::System read = caprock::io::read_system(*path);
    System system{1,
                  {read.start.begin(), read.start.end()},
                  {read.column.begin(), read.column.end()},
                  read.value,
                  {}};
    SCOPED_TRACE(name);
    expect_solved(with_random_solution(system));
    system.rhs = multiply(system, Vector(system.rows(), 1.0));
    expect_solved(system);
    system.rhs.assign(system.rows(), 1);
    expect_solved(system);
    system.rhs = random_vector(system.rows(), 6);
    expect_solved(system, "", Split::uneven);
  }
}
