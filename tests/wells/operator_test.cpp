// caprock_set_operator: the answer is that of the host's operator, whatever the matrix is.
#include <cmath>

#include "field.hpp"

namespace support {
namespace {

struct DenseOperator {
  DenseOperator(const Host& host, Dense a) : host(host), a(std::move(a)) {
    host.check(caprock_set_operator(host.solver, apply, this));
  }

  static int apply(void* context, const double* x, double* y) {
    auto& self = *static_cast<DenseOperator*>(context);
    const size_t size = self.host.own_part(Vector(self.a.rows)).size();
    const Vector product = self.host.own_part(self.a * gather(Vector(x, x + size)));
    std::copy(product.begin(), product.end(), y);
    if (++self.calls != self.failing_call || rank() != ranks() - 1) return 0;
    y[0] = self.code == 0 ? NAN : 0;
    return self.code;
  }

  const Host& host;
  Dense a;
  int calls = 0, failing_call = 0, code = 0;
};

TEST(HostOperator, IsTheSystemUntilItIsRemoved) {
  for (const int size : {1, 3}) {
    const WellField field = drilled_field(size);
    Host host(field.cells, "tolerance=1e-11", Split::uneven);
    const DenseOperator product(host, field.whole());
    expect_solves(host, field);
    host.check(caprock_set_operator(host.solver, nullptr, nullptr));
    expect_solves(host, {field.cells, {}});
  }
}

TEST(HostOperator, IsOnlyPreconditionedByTheWells) {
  const WellField field = drilled_field(2, 0.3);
  Host host(field.cells, "tolerance=1e-11");
  const DenseOperator product(host, field.whole());
  host.solve(field.cells.rhs);
  const int without = host.iterations();
  host.check(dealt(drilled_field(2, 0.2)).give(host.solver));
  expect_solves(host, field);
  EXPECT_LT(host.iterations(), without);
}

// What the matrix says of fixed rows and sealed compartments is not true of the operator.
TEST(HostOperator, OwesNothingToTheMatrixsRows) {
  const WellField field = drilled_field(1);
  const System sealed = no_flow(random_rock(kFieldSide, kFieldSide, kFieldLayers, 2));
  const System fixed =
      changed(field.cells, [](int i, int j, double& v) { v *= i % 50 == 9 && i != j ? 0 : 1; });
  for (const System* matrix : {&sealed, &fixed}) {
    Host host(*matrix, "tolerance=1e-11");
    const DenseOperator product(host, field.whole());
    expect_solves(host, field);
    host.update(matrix == &sealed ? fixed : sealed);
    expect_solves(host, field);
  }
}

TEST(HostOperator, MayFailOnOneRankInAnyCall) {
  const WellField field = drilled_field(2);
  Host host(field.cells, "tolerance=1e-11");
  DenseOperator product(host, field.whole());
  host.solve(field.cells.rhs);
  const Vector b = host.own_part(field.cells.rhs);
  for (const int call : {1, 4, product.calls}) {
    for (const int code : {0, 7}) {
      product.calls = 0;
      product.failing_call = call;
      product.code = code;
      Vector x = b;
      EXPECT_EQ(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_ERROR_CALLBACK);
      EXPECT_NE(host.message().find("the host's operator"), std::string::npos) << host.message();
      EXPECT_EQ(x, b);
    }
  }
  product.failing_call = 0;
  expect_solves(host, field);
}

TEST(HostOperator, IsRefusedWhereItCannotServe) {
  const WellField field = drilled_field(1);
  const Host host(field.cells);
  DenseOperator product(host, field.whole());
  Vector x = host.own_part(field.cells.rhs);
  EXPECT_EQ(caprock_solve_transposed(host.solver, x.data(), x.data()), CAPROCK_ERROR_UNSUPPORTED);
  EXPECT_EQ(
      caprock_set_operator(host.solver, rank() == 0 ? DenseOperator::apply : nullptr, &product),
      ranks() > 1 ? CAPROCK_ERROR_ARGUMENT : CAPROCK_OK);
}

}  // namespace
}  // namespace support
