// CPR takes the host's system as it is: any order and units, labelled scalar rows, and wells.
#include <gtest/gtest.h>

#include "support/variants.hpp"

namespace support {
namespace {

using caprock::text;

constexpr int b = 3;
constexpr int kSide = 10;
constexpr int kLayers = 6;
constexpr int kCells = kSide * kSide * kLayers;

const System& jacobian() {
  static const System system = implicit_jacobian(random_rock(kSide, kSide, kLayers, 3), b);
  return system;
}

int usual_iterations() {
  static const int count = iterations_to_solve(jacobian());
  return count;
}

double allowed(int iterations) { return 1.25 * iterations + 2; }

// Place e of each cell gets the old equation equations[e], and likewise the unknowns.
struct Arrangement {
  std::array<int, b> equations, unknowns;
  std::array<double, b> units{1, 1, 1};  // of the old unknowns
};

System arranged(const Arrangement& to) {
  const System& from = jacobian();
  System system = from;
  for (size_t k = 0; k < system.values.size(); ++k) {
    const size_t first = k - k % (size_t{b} * b);
    const int unknown = to.unknowns[k % b];
    system.values[k] =
        from.values[first + to.equations[k / b % b] * b + unknown] * to.units[unknown];
  }
  for (int i = 0; i < system.unknowns(); ++i)
    system.rhs[i] = from.rhs[i - i % b + to.equations[i % b]];
  return system;
}

TEST(Layout, AnyOrderAndUnitsCostLittle) {
  const Arrangement arrangements[] = {
      {{0, 1, 2}, {1, 0, 2}},
      {{0, 1, 2}, {2, 1, 0}},
      {{0, 2, 1}, {0, 1, 2}},  // zeros on the diagonal
      {{2, 0, 1}, {1, 2, 0}},
      {{0, 1, 2}, {0, 1, 2}, {1e5, 1, 1}},
      {{0, 1, 2}, {0, 1, 2}, {1e-5, 1, 1}},
      {{0, 1, 2}, {0, 1, 2}, {1, 1e5, 1}},
      {{1, 2, 0}, {2, 0, 1}, {1e-5, 1e5, 1e-5}},
  };
  for (const Arrangement& to : arrangements) {
    const System system = arranged(to);
    for (const char* options : {"", "ilu_type=threshold"}) {
      Host host(system, options);
      EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
      EXPECT_LE(host.iterations(), allowed(usual_iterations()));
      EXPECT_EQ(to.unknowns.at(static_cast<int>(host.number("pressure_index"))), 0);
    }
  }
}

// Scalar rows with their labels. Those past the labelled ones belong to no cell.
struct Labelled {
  System system;
  std::vector<int64_t> cell, kind;
};

// row_of(cell, kind) places each unknown of the Jacobian, or leaves it out with -1.
template <class RowOf>
Labelled scalar_rows(int labelled, Builder& builder, const RowOf& row_of) {
  const System& blocks = jacobian();
  Labelled rows{{}, std::vector<int64_t>(labelled), std::vector<int64_t>(labelled)};
  for (int cell = 0; cell < kCells; ++cell) {
    for (int kind = 0; kind < b; ++kind) {
      const int i = row_of(cell, kind);
      if (i < 0) continue;
      rows.cell[i] = 7 * cell + 100;
      rows.kind[i] = 30 - 10 * kind;
      builder.rhs[i] = blocks.rhs[cell * b + kind];
      for (size_t k = blocks.row_ptr[cell]; k < size_t(blocks.row_ptr[cell + 1]); ++k) {
        for (int c = 0; c < b; ++c) {
          const int j = row_of(blocks.columns[k], c);
          const double value = blocks.values[(k * b + kind) * b + c];
          if (j >= 0 && value != 0) builder.add(i, j, value);
        }
      }
    }
  }
  rows.system = builder.system();
  return rows;
}

void label(const Host& host, const Labelled& rows) {
  const auto labelled = static_cast<int>(rows.cell.size());
  const int first = std::min(host.rows.begin, labelled);
  const int count = std::min(host.rows.end, labelled) - first;
  host.check(caprock_set_row_labels(host.solver, "cell", count, 1, rows.cell.data() + first));
  host.check(caprock_set_row_labels(host.solver, "kind", count, 1, rows.kind.data() + first));
}

int iterations_with_labels(const Labelled& rows, const std::string& options = "") {
  Host host(rows.system, options);
  label(host, rows);
  EXPECT_LT(relative_residual(rows.system, host.solve(rows.system.rhs)), 1.01e-8);
  EXPECT_EQ(word(host, "preconditioner"), "cpr");
  EXPECT_EQ(word(host, "fallback"), "none");
  EXPECT_EQ(host.number("pressure_index"), 30);
  return host.iterations();
}

int by_cell(int cell, int kind) { return cell * b + kind; }
int by_kind(int cell, int kind) { return kind * kCells + cell; }

TEST(Labels, RowsMayBeGroupedByCellOrByKind) {
  for (const auto row_of : {by_cell, by_kind}) {
    Builder builder(kCells * b);
    const Labelled rows = scalar_rows(kCells * b, builder, row_of);
    for (const char* options : {"", "redistribute=slabs"}) {
      EXPECT_LE(iterations_with_labels(rows, options), allowed(usual_iterations())) << options;
    }
  }
}

TEST(Labels, GiveTheOperatorOfTheBlocksAndFollowNewValues) {
  const std::string options = "precision=double pressure.preconditioner=direct reuse=refresh";
  Builder builder(kCells * b);
  const Labelled rows = scalar_rows(kCells * b, builder, by_cell);
  const Host scalar(changed(rows.system, [](int i, int j, double& a) { a *= i == j ? 2 : 1; }),
                    options);
  label(scalar, rows);
  scalar.check(caprock_setup(scalar.solver));
  scalar.update(rows.system);
  const Vector& r = jacobian().rhs;
  EXPECT_LT(relative_error(scalar.apply(r), Host(jacobian(), options).apply(r)), 1e-8);
}

// As in an adaptive implicit run: most cells have fewer unknowns than the others.
TEST(Labels, CellsMayDifferInTheirNumberOfUnknowns) {
  std::vector<int> row(size_t{kCells} * b, -1);
  int count = 0;
  for (int cell = 0; cell < kCells; ++cell) {
    for (int kind = 0; kind <= cell / 50 % b; ++kind) row[by_cell(cell, kind)] = count++;
  }
  Builder builder(count);
  const auto row_of = [&](int cell, int kind) { return row[by_cell(cell, kind)]; };
  EXPECT_LE(iterations_with_labels(scalar_rows(count, builder, row_of)),
            allowed(usual_iterations()));
}

// Four wells through all layers, as rows after the cells'. A well has its pressure as an unknown,
// and with `rate_unknown` its rate too: then a rate's control equation has no diagonal entry.
Labelled with_wells(int rate_controlled, bool rate_unknown) {
  const int columns[] = {11, 18, 81, 88};
  const int width = rate_unknown ? 2 : 1;
  Builder builder(kCells * b + 4 * width);
  for (int well = 0; well < 4; ++well) {
    const int pressure = kCells * b + well * width;
    const int balance = pressure + width - 1;
    const bool by_rate = well < rate_controlled;
    for (int layer = 0; layer < kLayers; ++layer) {
      const int cell = layer * kSide * kSide + columns[well];
      const double index = 2000.0 * (1 + layer);
      for (int phase = 0; phase < b; ++phase) {
        builder.add(by_cell(cell, phase), by_cell(cell, 0), index);
        builder.add(by_cell(cell, phase), pressure, -index);
      }
      if (!by_rate && !rate_unknown) continue;
      builder.add(balance, pressure, b * index);
      builder.add(balance, by_cell(cell, 0), -b * index);
    }
    if (rate_unknown) builder.add(balance, balance, -1);
    if (!by_rate || rate_unknown) builder.add(pressure, by_rate ? balance : pressure, 1);
    builder.rhs[pressure] = by_rate ? 1 : 1e-4;
  }
  return scalar_rows(kCells * b, builder, by_cell);
}

TEST(Wells, RateControlCostsLittleMoreThanPressureControl) {
  for (const bool rate_unknown : {false, true}) {
    const int by_pressure = iterations_with_labels(with_wells(0, rate_unknown));
    EXPECT_LE(by_pressure, allowed(usual_iterations()));
    for (const int by_rate : {3, 4}) {
      const int count = iterations_with_labels(with_wells(by_rate, rate_unknown));
      EXPECT_LE(count, 1.5 * by_pressure) << by_rate << " wells, rate unknown: " << rate_unknown;
    }
  }
}

TEST(Wells, MayHaveUnitsOfTheirOwnAndBeBlocksWithoutLabels) {
  const Labelled usual = with_wells(3, false);
  const int count = iterations_with_labels(usual);
  for (const double units : {1e-5, 1e2}) {
    Builder blocks((kCells + 4) * b);
    const auto place = [](int i) { return i < kCells * b ? i : (i - kCells * b + kCells) * b; };
    Labelled rows = usual;
    rows.system = changed(usual.system, [&](int i, int j, double& value) {
      value *= i < kCells * b ? 1 : units;
      blocks.add(place(i), place(j), value);
    });
    for (int i = 0; i < rows.system.rows(); ++i) {
      blocks.rhs[place(i)] = rows.system.rhs[i] *= i < kCells * b ? 1 : units;
    }
    for (int i = kCells * b; i < (kCells + 4) * b; ++i) blocks.add(i, i, i % b == 0 ? 0 : 1);
    EXPECT_LE(iterations_with_labels(rows), allowed(count)) << units;
    EXPECT_LE(iterations_to_solve(blocks.system(b)), allowed(count)) << units;
  }
}

TEST(PressureStage, MayBeAnyScalarMethod) {
  const int without = iterations_to_solve(jacobian(), "preconditioner=ras");
  for (const char* name : {"amg", "muelu", "msrsb", "msfv", "smg", "dd", "direct"}) {
    const int count = iterations_to_solve(jacobian(), text("pressure.preconditioner=", name), true);
    EXPECT_LT(count, without) << name;
  }
  for (const char* name : {"ras", "ilu", "nf", "jacobi"}) {
    EXPECT_NO_THROW(iterations_to_solve(jacobian(), text("pressure.preconditioner=", name), true))
        << name;
  }
}

TEST(PressureStage, TakesTheOptionsWithItsPrefix) {
  Host host(jacobian(), "max_levels=3 pressure.max_levels=2");
  host.solve(jacobian().rhs);
  EXPECT_EQ(host.number("levels"), 2);
}

}  // namespace
}  // namespace support
