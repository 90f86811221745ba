// Domain decomposition, and the nested factorisation that its subdomains may use.
#include <gtest/gtest.h>

#include <cmath>

#include "models.hpp"

using namespace support;
using namespace models;
using caprock::text;

namespace {

const std::string kDd = "preconditioner=dd ";

// Appleyard and Cheshire's M, for a given diagonal G and lines along i, on an nx x ny x nz grid.
Dense nested_product(const Dense& a, Dense m, const Cell& grid) {
  for (const int stride : {1, grid[0], grid[0] * grid[1]}) {
    Dense lower = m;
    Dense upper = m;
    for (int i = stride; i < a.rows; ++i) {
      lower(i, i - stride) += a(i, i - stride);
      upper(i - stride, i) += a(i - stride, i);
    }
    m = lower * inverse(m) * upper;
  }
  return m;
}

Vector column_sums(const Dense& a) { return transposed(a) * Vector(a.rows, 1.0); }

}  // namespace

TEST(Dd, SolvesThePapersProblems) {
  for (const int number : {1, 2, 3}) {
    EXPECT_LE(iterations(paper_problem(number), kDd, 1e-6), 40) << number;
  }
}

TEST(Dd, MatchesADenseSolveWithEverySubdomainSolver) {
  // The middle one of 27 boxes floats.
  for (const Model& model :
       {uniform({6, 6, 6}, {1, 1, 1}), with_drift(uniform({9, 9, 1}, {1, 1, 1}), 0.5)}) {
    const Vector exact = dense_solve(to_dense(model.system), model.system.rhs);
    for (const char* solver : {"direct", "nf", "smg"}) {
      for (const char* interface : {"balancing", "plain"}) {
        const auto host =
            host_of(model, text(kDd, "tolerance=1e-10 dd_subdomains=27 dd_solver=", solver,
                                " dd_interface=", interface));
        EXPECT_LT(relative_error(host->solve(model.system.rhs), exact), 1e-8)
            << solver << " " << interface;
        EXPECT_EQ(host->status, CAPROCK_OK) << host->message();
        EXPECT_GE(host->number("subdomains"), 27);
      }
    }
  }
}

// CG ends after as many steps as it has unknowns, and here these are the multipliers alone.
TEST(Dd, IteratesOnTheMultipliersOfTheHostsOwnSubdomains) {
  const Model model = rough({20, 4, 1});
  const auto host = host_of(model, kDd + "dd_interface=plain");
  std::vector<int64_t> labels;
  for (int row = host->rows.begin; row < host->rows.end; ++row) {
    labels.push_back(model.cells[row][0] < 7 ? -5 : 1000);
  }
  host->check(
      caprock_set_row_labels(host->solver, "subdomain", host->rows.size(), 1, labels.data()));
  EXPECT_LE(relative_residual(model.system, host->solve(model.system.rhs)), 1e-8);
  EXPECT_EQ(host->number("subdomains"), 2);
  EXPECT_EQ(host->number("multipliers"), 4);
  EXPECT_LE(host->iterations(), 4);
}

TEST(Dd, KeepsItsIterationsAsSubdomainsMultiply) {
  const auto count = [](int across, const char* interface) {
    return iterations(uniform({6 * across, 6 * across, 1}, {1, 1, 1}, -1),
                      text(kDd, "dd_subdomains=", across * across, " dd_interface=", interface));
  };
  EXPECT_LE(count(12, "balancing"), count(4, "balancing") + 2);
  EXPECT_GE(count(12, "plain"), 2 * count(4, "plain"));
}

TEST(Dd, IsTheSameOperatorOnAnySplit) {
  const Model model = scattered(rough({10, 9, 6}));
  const Vector r = random_vector(model.system.rows(), 1);
  const std::string options = kDd + "precision=double dd_subdomains=6";
  EXPECT_LT(relative_error(host_of(model, options, Split::uneven)->apply(r),
                           host_of(model, options, Split::even, MPI_COMM_SELF)->apply(r)),
            1e-8);
}

TEST(Dd, SolvesAwkwardModelsInFewIterations) {
  for (const Awkward& awkward : awkward_models()) {
    EXPECT_LE(iterations(awkward.model, kDd + "dd_subdomains=12", 1e-8, Split::uneven), 40)
        << awkward.name;
  }
}

TEST(Nf, IsTheNestedProductThatKeepsTheMaterialBalance) {
  const Cell grid{4, 3, 3};
  const Model model = with_drift(uniform(grid, {9, 4, 1}), 0.3);
  const Dense a = to_dense(model.system);
  // G is the diagonal for which the columns of M - A sum to zero. Each of its entries depends on
  // earlier ones alone, so that as many corrections as cells find it.
  Dense g(a.rows, a.rows);
  for (int i = 0; i < a.rows; ++i) g(i, i) = a(i, i);
  for (int pass = 0; pass < a.rows; ++pass) {
    const Vector excess = column_sums(nested_product(a, g, grid) - a);
    for (int i = 0; i < a.rows; ++i) g(i, i) -= excess[i];
  }
  const auto host =
      host_of(model, "preconditioner=nf nf_compensation=1", Split::even, MPI_COMM_SELF);
  EXPECT_LT(
      relative_error(inverse(host->preconditioner()).values, nested_product(a, g, grid).values),
      1e-10);
}

TEST(Nf, SolvesALineOfBlocksExactly) {
  const Model line = on_full_grid(implicit_jacobian(random_rock(1, 20, 1, 2), 3));
  const auto host = host_of(line, "preconditioner=nf", Split::even, MPI_COMM_SELF);
  EXPECT_LT(relative_error(host->apply(line.system.rhs),
                           dense_solve(to_dense(line.system), line.system.rhs)),
            1e-9);
}

TEST(Nf, BeatsIluOnLayeredRock) {
  const Model model = rough({16, 14, 8});
  EXPECT_LT(iterations(model, "preconditioner=nf", 1e-8, Split::even, MPI_COMM_SELF),
            iterations(model, "preconditioner=ilu", 1e-8, Split::even, MPI_COMM_SELF));
}

TEST(Nf, SolvesAwkwardModels) {
  for (const Awkward& awkward : awkward_models()) {
    EXPECT_NO_THROW(iterations(awkward.model, "preconditioner=nf")) << awkward.name;
  }
}

TEST(Structured, MethodsServeAsStagesOfCpr) {
  const Model model = on_full_grid(implicit_jacobian(random_rock(12, 10, 6, 3), 3));
  const int usual = iterations(model, "preconditioner=cpr");
  for (const char* stage :
       {"cpr_full_stage=nf", "pressure.preconditioner=smg", "pressure.preconditioner=dd"}) {
    EXPECT_LE(iterations(model, text("preconditioner=cpr ", stage)), 2 * usual) << stage;
  }
}
