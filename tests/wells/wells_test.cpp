// caprock_set_wells, against dense solves with A - C D^-1 B.
#include <cmath>
#include <numeric>

#include "field.hpp"

namespace support {
namespace {

const std::string kTight = "tolerance=1e-11 ";

std::string text_result(const Host& host, const char* name) {
  return caprock_get_text(host.solver, name);
}

TEST(Wells, JoinTheSystemUnderEveryMethod) {
  const std::pair<int, std::vector<std::string>> methods[] = {
      {1, {"auto", "amg", "msrsb", "muelu", "smg", "dd", "nf", "ras", "ilu", "direct", "jacobi"}},
      {2, {"auto", "cpr cpr_order=fpf", "cpr cpr_order=fp", "ilu", "direct"}},
      {3, {"auto", "cpr pressure.preconditioner=msrsb", "cpr pressure.preconditioner=smg"}}};
  for (const auto& [size, names] : methods) {
    const WellField field = drilled_field(size);
    const Vector exact = dense_solve(field.whole(), field.cells.rhs);
    for (const std::string& name : names) {
      Host host(field.cells, (kTight + "preconditioner=").append(name), Split::uneven);
      host.set_grid();
      host.check(dealt(field).give(host.solver));
      EXPECT_LT(relative_error(host.solve(field.cells.rhs), exact), 1e-6) << name;
      EXPECT_EQ(host.status, CAPROCK_OK) << name;
      EXPECT_EQ(text_result(host, "fallback"), "none") << name;
      EXPECT_LE(host.iterations(), name == "direct" ? 2 : 1000);
    }
  }
}

TEST(Wells, KeepCgOnlyIfTheyAreSymmetric) {
  for (const double lean : {0.0, 0.5}) {
    const WellField field = drilled_field(1, lean);
    Host host(field.cells, kTight);
    host.check(dealt(field).give(host.solver));
    expect_solves(host, field);
    EXPECT_EQ(text_result(host, "krylov"), lean == 0 ? "cg" : "gmres");
  }
}

TEST(Wells, AreSummedFromTheirPartsOnAllRanks) {
  const WellField field = drilled_field(2);
  Host host(field.cells, kTight);
  GivenWells parts;
  for (int w = 0; w < 3; ++w) {
    const int which = (w + rank()) % 3;
    parts.add(field.wells[which], -9000000000 * which, host.rows, 1.0 / ranks());
  }
  host.check(parts.give(host.solver, true));
  expect_solves(host, field);
}

TEST(Wells, MayBeStoredByColumns) {
  const WellField field = drilled_field(3);
  Host host(field.cells, kTight);
  GivenWells mirror;  // whose blocks, by rows, are the wells' by columns
  for (int w = 0; rank() == 0 && w < 3; ++w) {
    const TestWell& well = field.wells[w];
    mirror.add({well.cells, transposed(well.c), transposed(well.b), transposed(well.d)}, w);
  }
  std::swap(mirror.b, mirror.c);
  host.check(caprock_set_options(host.solver, "block_order=columns"));
  host.check(mirror.give(host.solver));
  expect_solves(host, field);
}

TEST(Wells, AreTransposedWithTheMatrix) {
  for (const int size : {1, 3}) {
    const Host host(bare_field(size).cells, kTight);
    for (const double lean : {0.5, 2.0}) {
      const WellField field = drilled_field(size, lean);
      host.update(field.cells);
      host.check(dealt(field).give(host.solver));
      const Vector b = random_vector(field.cells.unknowns(), 3);
      Vector x = host.own_part(b);
      EXPECT_EQ(caprock_solve_transposed(host.solver, x.data(), x.data()), CAPROCK_OK);
      EXPECT_LT(relative_error(gather(x), dense_solve(transposed(field.whole()), b)), 1e-6);
    }
  }
}

TEST(Wells, OpenShutAndGrowUnderOneSetup) {
  for (const int size : {1, 2}) {
    Host host(bare_field(size).cells, kTight + "reuse=refresh");
    const std::vector<std::vector<std::vector<int64_t>>> schedule = {
        {column_at(7)}, {column_at(22), column_at(7)},   {column_at(22)}, {},
        {{7, 43}},      {{7, 43, 44, 140}, column_at(9)}};
    int segments = 0;
    for (const auto& open : schedule) {
      WellField field = bare_field(size);
      for (const auto& cells : open) field.drill(cells, 1 + segments++ % 3, 30, 0);
      host.update(field.cells);
      host.check(dealt(field).give(host.solver));
      expect_solves(host, field);
      EXPECT_LT(host.iterations(), 40);
    }
    EXPECT_EQ(host.number("rebuilds"), 1);
  }
}

// Without their rows, the pressure stage would take each well for a fixed pressure.
TEST(Wells, JoinThePressureStage) {
  constexpr int kSide = 20, kLayers = 6;
  WellField field{implicit_jacobian(random_rock(kSide, kSide, kLayers, 2), 2), {}};
  for (int cell = 21; cell < kSide * kSide; cell += 17) {
    field.drill(column_at(cell, kSide * kSide, kLayers), 1, 100, 0);
  }
  const int without = iterations_to_solve(field.cells);
  Host host(field.cells);
  host.check(dealt(field).give(host.solver));
  host.solve(field.cells.rhs);
  EXPECT_EQ(host.status, CAPROCK_OK);
  EXPECT_LE(host.iterations(), 2 * without);
}

TEST(Wells, FollowTheHostsIdsAndScalarRows) {
  const WellField field = drilled_field(2);
  const Dense a = to_dense(field.cells);
  const auto id_of = [](int64_t row) { return 5000 - 7 * row; };
  std::vector<int64_t> ids, row_ptr{0}, columns, cell, kind;
  Vector values, b;
  for (int i = 0; i < a.rows; ++i) {
    if (i / 2 % ranks() != rank()) continue;
    for (int j = 0; j < a.rows; ++j) {
      if (a(i, j) == 0) continue;
      columns.push_back(id_of(j));
      values.push_back(a(i, j));
    }
    row_ptr.push_back(static_cast<int64_t>(columns.size()));
    ids.push_back(id_of(i));
    cell.push_back(i / 2);
    kind.push_back(i % 2);
    b.push_back(field.cells.rhs[i]);
  }
  WellField scalar = field;
  for (TestWell& well : scalar.wells) {
    std::vector<int64_t> rows;
    for (const int64_t at : well.cells) rows.insert(rows.end(), {id_of(2 * at), id_of(2 * at + 1)});
    well.cells = rows;
  }
  const Host host(field.cells, kTight);
  const auto n = static_cast<int64_t>(ids.size());
  host.check(caprock_set_ids(host.solver, n, ids.data(), 0, nullptr));
  host.check(
      caprock_set_matrix64(host.solver, n, 1, row_ptr.data(), columns.data(), values.data()));
  host.check(caprock_set_row_labels(host.solver, "cell", n, 1, cell.data()));
  host.check(caprock_set_row_labels(host.solver, "kind", n, 1, kind.data()));
  host.check(dealt(scalar).give(host.solver));
  ASSERT_EQ(caprock_solve(host.solver, b.data(), b.data()), CAPROCK_OK) << host.message();
  EXPECT_EQ(text_result(host, "preconditioner"), "cpr");
  const Vector exact = dense_solve(field.whole(), field.cells.rhs);
  for (int k = 0; k < n; ++k) EXPECT_NEAR(b[k], exact[2 * cell[k] + kind[k]], 1e-6 * norm(exact));
}

// A closed reservoir in which only the wells' own equations fix the level of the pressure.
TEST(Wells, MayBeAllThatMakesTheSystemRegular) {
  WellField field{no_flow(random_rock(kFieldSide, kFieldSide, kFieldLayers, 2)), {}};
  field.cells.rhs = random_vector(field.cells.rows(), 5);
  field.drill(column_at(7), 1, 50);
  field.drill(column_at(22), 2, 50);
  field.wells[1].d(0, 0) += 20;
  Host host(field.cells, kTight);
  host.check(dealt(field).give(host.solver));
  expect_solves(host, field);
}

// With all wells on rates in a closed reservoir, nothing fixes that level.
TEST(Wells, MayLeaveTheSystemSingular) {
  WellField field{no_flow(random_rock(kFieldSide, kFieldSide, kFieldLayers, 2)), {}};
  field.drill(column_at(7), 1, 50);
  field.drill(column_at(22), 2, 50);
  const Vector exact = random_vector(field.cells.rows(), 5);
  Host host(field.cells, "tolerance=1e-10");
  host.check(dealt(field).give(host.solver));
  Vector b = field.whole() * exact;
  Vector x = host.solve(b);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
  const double level = x[0] - exact[0];
  for (double& value : x) value -= level;
  EXPECT_LT(relative_error(x, exact), 1e-6);
  b[3] += norm(b);
  host.solve(b);
  EXPECT_GT(host.status, 0);
}

TEST(Wells, MayPerforateRowsThatTheMatrixFixes) {
  WellField field = bare_field(1);
  field.cells = changed(field.cells, [](int i, int j, double& v) {
    if (i == 43 || i == 50) v = i == j ? 1 : 0;
  });
  Host host(field.cells, kTight);
  for (const int cell : {9, 7}) {
    field.drill(column_at(cell), 1, 50);
    host.update(field.cells);
    host.check(dealt(field).give(host.solver));
    expect_solves(host, field);
  }
}

TEST(Wells, EndWithTheirMatrix) {
  const WellField field = drilled_field(1);
  Host host(field.cells, kTight, Split::all_on_first);
  host.check(dealt(field).give(host.solver));
  host.check(caprock_set_matrix(host.solver, host.rows.size(), 1, field.cells.row_ptr.data(),
                                field.cells.columns.data(), field.cells.values.data()));
  expect_solves(host, {field.cells, {}});
}

TEST(Wells, ThatAreRefusedLeaveTheOldOnes) {
  const WellField field = drilled_field(2);
  Host host(field.cells, kTight);
  host.check(dealt(field).give(host.solver));
  const auto expect_refusal = [&](int status, const char* words, const auto& spoil) {
    GivenWells given;
    given.add(field.wells[1], 17);
    if (rank() == ranks() - 1) spoil(given);
    EXPECT_EQ(given.give(host.solver, true), status) << words;
    EXPECT_NE(host.message().find(words), std::string::npos) << host.message();
  };
  expect_refusal(CAPROCK_ERROR_INDEX, "well 17 has cell 144", [](auto& g) { g.cells[2] = 144; });
  expect_refusal(CAPROCK_ERROR_INDEX, "cell_ptr", [](auto& g) { g.cell_ptr[1] = -1; });
  expect_refusal(CAPROCK_ERROR_ARGUMENT, "0 unknowns", [](auto& g) { g.unknowns[0] = 0; });
  expect_refusal(CAPROCK_ERROR_LIMIT, "unknowns", [](auto& g) { g.unknowns[0] = INT64_MAX; });
  expect_refusal(CAPROCK_ERROR_VALUE, "c holds", [](auto& g) { g.c[3] = NAN; });
  expect_refusal(CAPROCK_ERROR_ARGUMENT, "NULL", [](auto& g) { g.b = Vector(); });
  expect_refusal(CAPROCK_ERROR_ARGUMENT, "another has",
                 [&](auto& g) { g.add(field.wells[0], 17); });
  for (const int w : {1, 2}) {
    expect_refusal(CAPROCK_ERROR_VALUE, "well 4 is singular", [&](auto& g) {
      TestWell well = field.wells[w];
      for (int j = 0; j < well.d.rows; ++j) well.d(2, j) = well.d(1, j);
      g.add(well, 4);
    });
  }
  expect_solves(host, field);

  caprock_solver* empty = nullptr;
  ASSERT_EQ(caprock_create(&empty), CAPROCK_OK);
  EXPECT_EQ(GivenWells().give(empty), CAPROCK_ERROR_ORDER);
  caprock_destroy(empty);
}

}  // namespace
}  // namespace support
