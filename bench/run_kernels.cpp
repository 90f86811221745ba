// The bandwidth that the main kernels reach, beside a triad in the same run. Bytes are those that a
// kernel cannot avoid in its own format, each counted once. It calls the library's internals.
// usage: run_kernels BLOCK_SIZE SYSTEM
#include "base/floating_point.hpp"
#include "linalg/vector_ops.hpp"
#include "smoothers/gauss_seidel.hpp"
#include "solver/factory.hpp"
#include "system.h"

using namespace caprock;

namespace {

double gigabytes_per_second(double bytes, FunctionRef<void()> kernel) {
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < 15; ++repeat) {
    const double start = seconds();
    kernel();
    best = std::min(best, seconds() - start);
  }
  return bytes / best * 1e-9;
}

double triad() {
  constexpr Index n = 16 << 20;
  Array<double> a(n, 0), b(n, 1), c(n, 2);
  return gigabytes_per_second(24.0 * n, [&] { axpby(n, 1, b.data(), 3, c.data(), a.data()); });
}

Matrix to_matrix(const System& s, int b) {
  Csr rows;
  for (Index cell = 0; cell < s.rows / b; ++cell) {
    const Index* row = s.row_ptr + cell * b;
    for (Index k = 0; k < row[1] - row[0]; k += b) {
      rows.column.push_back(s.columns[row[0] + k] / b);
      for (int n = 0; n < b * b; ++n) rows.value.push_back(s.values[row[n / b] + k + n % b]);
    }
    rows.end_row();
  }
  return Matrix::serial(std::move(rows), b);
}

// A pair of sweeps reads the lower triangle and the diagonal twice, and five vectors in all.
double gauss_seidel(const Matrix& a) {
  const auto smoother = make_gauss_seidel<float>(a, 1, true);
  const Array<float> b(a.rows(), 1);
  Array<float> x(a.rows()), r(a.rows());
  return gigabytes_per_second(smoother->work().apply, [&] {
    smoother->presmooth(b.data(), x.data(), r.data());
    smoother->postsmooth(b.data(), x.data(), r.data());
  });
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): a failure should be loud
  if (argc != 3) return 2;
  const QuietFloatingPoint quiet;
  const auto b = static_cast<int>(std::strtol(argv[1], nullptr, 10));
  System system = read_system(argv[2]);
  const Matrix a = to_matrix(system, b);
  const Array<double> x(a.unknowns(), 1);
  Array<double> y(a.unknowns());
  const double vectors = 16.0 * a.unknowns();
  double indices = 4.0 * (a.entries() + a.rows());
  for (const Range run : a.pattern()->repeating_rows) {  // whose indices no kernel reads
    indices -= 4.0 * (a.start()[run.end] - a.start()[run.begin] + run.size());
  }
  const double product = 8.0 * a.value_count() + indices + vectors;
  std::printf("{\"triad\": %.2f, \"product\": %.2f", triad(),
              gigabytes_per_second(product, [&] { a.apply(x.data(), y.data()); }));
  if (b == 1) std::printf(", \"gauss_seidel\": %.2f", gauss_seidel(a));
  const Topology none;
  const auto ilu = builtin_factory().make("ilu", {a, none, Options(), builtin_factory()});
  const double factors = 4.0 * a.value_count() + indices;
  std::printf(
      ", \"triangular_solves\": %.2f}\n",
      gigabytes_per_second(factors + 1.5 * vectors, [&] { ilu->apply(x.data(), y.data()); }));
  free_system(&system);
  return 0;
}
