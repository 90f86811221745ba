// A host's own pressure stage: a dense solve with the matrix that it reads from the solver.
#include <gtest/gtest.h>

#include "reference.hpp"

namespace support {
namespace {

constexpr const char* kHostStage = "preconditioner=cpr pressure.preconditioner=host ";
constexpr const char* kDirectStage = "preconditioner=cpr pressure.preconditioner=direct ";

// Whole, on every rank.
Dense read_pressure_matrix(const Host& host, int cells) {
  int64_t rows = 0;
  int64_t entries = 0;
  host.check(caprock_get_matrix_size(host.solver, "pressure_matrix", &rows, &entries));
  std::vector<int64_t> row_ptr(rows + 1), columns(entries);
  Vector values(entries);
  host.check(caprock_get_matrix(host.solver, "pressure_matrix", row_ptr.data(), columns.data(),
                                values.data()));
  Dense matrix(static_cast<int>(rows), cells);
  for (int i = 0; i < matrix.rows; ++i) {
    for (int64_t k = row_ptr[i]; k < row_ptr[i + 1]; ++k) matrix(i, int(columns[k])) = values[k];
  }
  matrix.values = gather(matrix.values);
  matrix.rows = cells;
  return matrix;
}

struct DenseStage {
  DenseStage(const Host& host, int cells) : host(host), cells(cells) {
    host.check(caprock_set_preconditioner(host.solver, apply, this));
  }

  static int apply(void* context, const double* r, double* z) {
    DenseStage& stage = *static_cast<DenseStage*>(context);
    const double version = stage.host.number("pressure_matrix_version");
    if (std::exchange(stage.version, version) != version) {
      stage.solver = inverse(read_pressure_matrix(stage.host, stage.cells));
      ++stage.factorisations;
    }
    int64_t rows = 0;
    int64_t entries = 0;
    stage.host.check(
        caprock_get_matrix_size(stage.host.solver, "pressure_matrix", &rows, &entries));
    int64_t end = 0;
    MPI_Scan(&rows, &end, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    const Vector x = stage.solver * gather(Vector(r, r + rows));
    std::copy_n(x.begin() + (end - rows), rows, z);
    return 0;
  }

  const Host& host;
  int cells;
  double version = 0;
  int factorisations = 0;
  Dense solver;
};

System jacobian(unsigned seed) { return implicit_jacobian(random_rock(6, 5, 2, 3, seed), 2); }

TEST(HostStage, ReadsThePressureMatrixOfTheWeights) {
  const System system = jacobian(1);
  const int cells = system.rows();
  const Host host(system, std::string(kHostStage) + "cpr_weights=host pressure_index=0");
  const DenseStage stage(host, cells);
  Vector weights = random_vector(2 * cells, 2);
  for (double& weight : weights) weight += 2;
  host.check(caprock_set_row_values(host.solver, "pressure_weights", host.rows.size(), 2,
                                    host.own_part(weights).data()));
  const Dense a = to_dense(system);
  const Dense found = read_pressure_matrix(host, cells);
  for (int i = 0; i < cells; ++i) {
    const auto entry = [&](int j) {
      return weights[2 * i] * a(2 * i, 2 * j) + weights[2 * i + 1] * a(2 * i + 1, 2 * j);
    };
    // Each row may be scaled.
    for (int j = 0; j < cells; ++j)
      EXPECT_NEAR(found(i, j) / found(i, i), entry(j) / entry(i), 1e-12);
  }
}

TEST(HostStage, ADenseSolveFollowsEveryChangeAndOnlyThose) {
  for (const std::string reuse : {"reuse=auto", "reuse=refresh", "reuse=never", "reuse=keep"}) {
    SCOPED_TRACE(reuse);
    Host host(jacobian(1), kHostStage + reuse, Split::uneven);
    Host built_in(jacobian(1), kDirectStage + reuse, Split::uneven);
    DenseStage stage(host, jacobian(1).rows());
    for (const unsigned seed : {1, 2, 3}) {
      const System system = jacobian(seed);
      host.update(system);
      built_in.update(system);
      EXPECT_LT(relative_error(host.apply(system.rhs), built_in.apply(system.rhs)), 1e-6);
      const int before = stage.factorisations;
      EXPECT_LT(relative_error(host.solve(system.rhs), dense_solve(to_dense(system), system.rhs)),
                1e-5);
      EXPECT_EQ(stage.factorisations, before);
    }
    EXPECT_EQ(stage.factorisations, reuse == "reuse=keep" ? 1 : 3);
  }
}

TEST(HostStage, IsToldOfTheTransposedSystemsMatrix) {
  const System system = jacobian(1);
  Host host(system, kHostStage);
  const DenseStage stage(host, system.rows());
  host.solve(system.rhs);
  const Dense plain = stage.solver;
  const Vector b = host.own_part(system.rhs);
  Vector x(b.size());
  EXPECT_EQ(caprock_solve_transposed(host.solver, b.data(), x.data()), CAPROCK_OK);
  EXPECT_LT(relative_error(gather(x), dense_solve(transposed(to_dense(system)), system.rhs)), 1e-5);
  EXPECT_LT(relative_error(stage.solver.values, transposed(plain).values), 1e-6);
  host.solve(system.rhs);
  EXPECT_EQ(stage.solver.values, plain.values);
}

TEST(HostStage, WorksOnLabelledScalarRows) {
  const System blocks = jacobian(1);
  const Dense a = to_dense(blocks);
  Builder builder(a.rows);
  for (int n = 0; n < a.rows * a.rows; ++n) {
    if (a.values[n] != 0) builder.add(n / a.rows, n % a.rows, a.values[n]);
  }
  Host host(builder.system(), kHostStage);
  std::vector<int64_t> cell;
  for (int i = host.rows.begin; i < host.rows.end; ++i) cell.push_back(i / 2);
  host.check(caprock_set_row_labels(host.solver, "cell", host.rows.size(), 1, cell.data()));
  const DenseStage stage(host, blocks.rows());
  EXPECT_LT(relative_error(host.solve(blocks.rhs), dense_solve(a, blocks.rhs)), 1e-5);
  EXPECT_LE(host.iterations(), iterations_to_solve(blocks, kDirectStage) + 2);
  EXPECT_EQ(inverse(read_pressure_matrix(host, blocks.rows())).values, stage.solver.values);
}

TEST(HostStage, NoOtherStageHasAMatrixToRead) {
  const Host host(jacobian(1));
  int64_t size[2] = {-1, -1};
  EXPECT_EQ(caprock_get_matrix_size(host.solver, "pressure_matrix", size, size + 1),
            CAPROCK_ERROR_UNSUPPORTED);
  EXPECT_EQ(size[0], -1);
}

}  // namespace
}  // namespace support
