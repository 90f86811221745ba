// The C++ header, in C++11.
#include <mpi.h>

#include <caprock.hpp>
#include <cmath>
#include <cstdio>
#include <type_traits>
#include <utility>

static_assert(!std::is_copy_constructible<caprock::Solver>::value, "it owns its handle");
static_assert(std::is_nothrow_move_constructible<caprock::Solver>::value, "containers move it");

namespace {

int failures = 0;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::printf("failed: %s\n", what);
  ++failures;
}

template <class Work>
void expect_error(int status, const std::string& word, const Work& work) {
  try {
    work();
    expect(false, word.c_str());
  } catch (const caprock::Error& error) {
    expect(error.status() == status, error.what());
    expect(std::string(error.what()).find(word) != std::string::npos, error.what());
  }
}

// Each of two ranks has one row of [2 -1; -1 2] x = [0; 3], whose solution is [1; 2].
void distributed(int rank) {
  const std::int32_t row_ptr[] = {0, 2};
  const std::int32_t columns[] = {rank, 1 - rank};
  const double values[] = {2, -1};
  const double doubled[] = {4, -2};
  const double b = 3 * rank;
  double x = 0;

  caprock::Solver made(MPI_COMM_WORLD);
  made.set_matrix(1, 1, row_ptr, columns, values);
  caprock::Solver solver;
  solver = std::move(made);
  solver.check(caprock_set_grid(solver, 2, 1, 1));
  solver.solve(&b, &x);
  expect(std::abs(x - (rank + 1)) < 1e-7, "x");
  solver.update_values(doubled);
  solver.solve(&b, &x);
  expect(std::abs(2 * x - (rank + 1)) < 1e-7 && solver.number("residual") < 1e-8, "an update");

  expect_error(CAPROCK_ERROR_OPTION, "tolerance", [&] { solver.set_options("tolerence=1"); });
  solver.set_options("preconditioner=jacobi max_iterations=1");
  expect_error(CAPROCK_NOT_CONVERGED, "iteration", [&] { solver.solve(&b, &x); });
}

void serial() {
  const std::int64_t row_ptr[] = {0, 1};
  const std::int64_t column = 0;
  const double value = 4;
  double x = 2;
  caprock::Solver solver;
  solver.set_matrix(1, 1, row_ptr, &column, &value);
  solver.apply(&x, &x);
  expect(std::abs(x - 0.5) < 1e-6, "apply");
  expect_error(CAPROCK_ERROR_COMMUNICATOR, "", [] { caprock::Solver none(MPI_COMM_NULL); });
}

}  // namespace

int main() try {
  int rank = 0;
  MPI_Init(nullptr, nullptr);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  distributed(rank);
  serial();
  MPI_Finalize();
  return failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
