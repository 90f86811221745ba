#include <sys/resource.h>

#include <cmath>
#include <filesystem>
#include <numeric>

#include "samples.hpp"
#include "wells/field.hpp"

namespace {

using namespace samples;
using caprock::io::read_system;
using caprock::io::System;
using support::Host;
using support::Split;

class Dump : public InFolder {
 protected:
  std::string dumping(const std::string& options) const {
    return "dump_prefix=\"" + folder + "run\" " + options;
  }
  std::string path(int number) const { return folder + "run-" + std::to_string(number) + ".dump"; }
  long files() const {
    MPI_Barrier(MPI_COMM_WORLD);
    const long count = std::distance(std::filesystem::directory_iterator(folder), {});
    MPI_Barrier(MPI_COMM_WORLD);
    return count;
  }
  static std::string result(const Host& host, const char* name) {
    return caprock_get_text(host.solver, name);
  }

  const support::System pressure = support::end_to_end(support::random_rock(4, 5, 3, 2));
};

TEST_F(Dump, HoldsTheSystemTheTopologyAndTheOptionsForAnyNumberOfRanks) {
  const support::System system = support::implicit_jacobian(support::random_rock(3, 4, 2, 2), 3);
  Host host(system, dumping("dump=always tolerance=1e-6"), Split::uneven);
  host.check(caprock_set_options(host.solver, "block_order=columns"));  // for a later matrix
  host.set_grid();
  Vector potential(host.rows.size());
  std::iota(potential.begin(), potential.end(), host.rows.begin);
  host.check(
      caprock_set_row_values(host.solver, "potential", host.rows.size(), 1, potential.data()));
  host.solve(system.rhs);
  EXPECT_EQ(host.status, CAPROCK_OK);
  EXPECT_EQ(result(host, "dump_file"), path(1));
  EXPECT_EQ(host.message(), "");

  for (const int ranks : {1, 2, 3, 30}) {
    Vector values;
    Vector b;
    for (int rank = 0; rank < ranks; ++rank) {
      const System part = read_system(path(1), {rank, ranks});
      for (const double value : dense(part)) values.push_back(value);
      b.insert(b.end(), part.rhs.values.begin(), part.rhs.values.end());
      EXPECT_EQ(part.options.substr(0, part.options.find_last_not_of('\n') + 1), "tolerance=1e-06");
      for (int64_t row = part.owned.begin; row < part.owned.end; ++row) {
        const int64_t* ijk = &part.labels.at("ijk").values.at(3 * (row - part.owned.begin));
        EXPECT_EQ(ijk[0] + 3 * ijk[1] + 12 * ijk[2], row);
        EXPECT_EQ(part.reals.at("potential").values.at(row - part.owned.begin), row);
      }
    }
    EXPECT_EQ(values, support::to_dense(system).values);
    EXPECT_EQ(b, system.rhs);
  }
  const System own = read_system(path(1), {support::rank(), support::ranks()});
  EXPECT_EQ(own.owned.begin, host.rows.begin);
  EXPECT_EQ(own.owned.end, host.rows.end);
}

TEST_F(Dump, HoldsTheWellsOfAllRanks) {
  const support::WellField field = support::drilled_field(2);
  Host host(field.cells, dumping("dump=always"));
  host.check(support::dealt(field).give(host.solver));
  host.solve(field.cells.rhs);
  // Read by one rank for each cell, the wells lie with their first.
  for (const support::TestWell& well : field.wells) {
    support::GivenWells given;
    given.add(well, 0);
    const System part = read_system(path(1), {int(well.cells[0]), field.cells.rows()});
    const caprock::io::Wells found = part.wells.value_or(caprock::io::Wells());
    EXPECT_EQ(found.count, 3);
    EXPECT_EQ(std::tie(found.unknowns, found.cells, found.b, found.c, found.d),
              std::tie(given.unknowns, given.cells, given.b, given.c, given.d));
  }
}

TEST_F(Dump, OnFailureKeepsTheVectorsFromBeforeTheSolve) {
  Host host(pressure, dumping("dump=failure preconditioner=jacobi"));
  host.solve(pressure.rhs);
  EXPECT_EQ(result(host, "dump_file"), "none");
  EXPECT_EQ(files(), 0);

  host.check(caprock_set_options(host.solver, "max_iterations=2 initial_guess=given"));
  Vector both = host.own_part(pressure.rhs);
  EXPECT_EQ(caprock_solve(host.solver, both.data(), both.data()), CAPROCK_NOT_CONVERGED);
  EXPECT_NE(host.message().find(path(1)), std::string::npos) << host.message();
  const System dumped = read_system(path(1));
  EXPECT_EQ(dumped.rhs.values, pressure.rhs);
  EXPECT_EQ(dumped.guess.values, pressure.rhs);
  EXPECT_NE(dumped.note.find("after status 1"), std::string::npos) << dumped.note;
}

TEST_F(Dump, AFailedSetupIsDumpedAndAFaultyCallIsNot) {
  Host host(pressure, dumping("dump=failure"));
  Vector b = host.own_part(pressure.rhs);
  Vector x(b.size());
  if (support::rank() == support::ranks() - 1) b[0] = NAN;
  EXPECT_EQ(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_ERROR_VALUE);
  EXPECT_EQ(files(), 0);
  host.check(caprock_set_options(host.solver, "preconditioner=host"));  // there is none
  EXPECT_LT(caprock_setup(host.solver), 0);
  EXPECT_NE(host.message().find(path(1)), std::string::npos) << host.message();
  EXPECT_EQ(dense(read_system(path(1))), support::to_dense(pressure).values);
}

TEST_F(Dump, CountsOverSolversAndOverwritesNothing) {
  if (support::rank() == 0) save("precious", "run-2.dump");
  for (int solve = 1; solve <= 5; ++solve) {
    Host host(pressure, dumping("dump=always dump_skip=1 dump_limit=2"));
    host.solve(Vector(pressure.rhs.size(), solve));
  }
  EXPECT_EQ(files(), 3);
  EXPECT_EQ(contents(path(2)), "precious");
  EXPECT_EQ(read_system(path(3)).rhs.values[0], 2);
  EXPECT_EQ(read_system(path(4)).rhs.values[0], 3);
}

TEST_F(Dump, CoversEveryKindOfCall) {
  Host host(pressure, dumping("dump=always"));
  host.check(caprock_setup(host.solver));
  for (int k = 0; k < 3; ++k) host.apply(pressure.rhs);
  EXPECT_EQ(files(), 1);
  Vector b(host.rows.size(), 1.0);
  b.resize(2 * b.size(), 2.0);
  Vector x(b.size());
  host.check(caprock_solve_many(host.solver, 2, b.data(), x.data()));
  EXPECT_EQ(read_system(path(2)).rhs.count, 2);
  EXPECT_EQ(read_system(path(2)).rhs.values.back(), 2);
  host.check(caprock_solve_transposed(host.solver, b.data(), x.data()));
  EXPECT_TRUE(read_system(path(3)).transposed);
}

TEST_F(Dump, ThatCannotBeWrittenLeavesTheSolveAlone) {
  const Vector expected = Host(pressure).solve(pressure.rhs);
  Host host(pressure, "dump=always dump_prefix=\"" + folder + "absent/run\"");
  EXPECT_EQ(host.solve(pressure.rhs), expected);
  EXPECT_EQ(host.status, CAPROCK_OK);
  EXPECT_NE(result(host, "dump_error").find("absent/run-1.dump"), std::string::npos);

  // A batch system's limit on file sizes, met at each point of the file.
  host.check(caprock_set_options(host.solver, dumping("").c_str()));
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  for (const rlim_t bytes : {0, 100, 2500, 5500, 6500}) {
    const rlimit tight{bytes, usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &tight);
    const Vector x = host.solve(pressure.rhs);
    setrlimit(RLIMIT_FSIZE, &usual);
    EXPECT_EQ(x, expected);
    EXPECT_EQ(host.status, CAPROCK_OK);
    EXPECT_EQ(result(host, "dump_file"), "none");
    EXPECT_NE(result(host, "dump_error"), "none");
    EXPECT_EQ(files(), 0);
  }
}

// The samples are never written again: what users have stored must keep opening.
TEST_F(Reader, DumpOfVersion1) {
  const System system = read(dump_of_version(1));
  EXPECT_EQ(system.base, 1);
  EXPECT_FALSE(system.transposed);
  const Vector values = dense(system);
  ASSERT_EQ(values.size(), 144U);
  for (int i = 0; i < 12; ++i) {
    for (int j = 0; j < 12; ++j)
      EXPECT_EQ(values[12 * i + j], i == j ? 3 : -(std::abs(i - j) == 1));
    const bool given = i % 6 != 5;
    EXPECT_EQ(system.row_id.at(i), 9000000000 - 7 * i);
    EXPECT_EQ(system.rhs.values.at(i), i + 1);
    EXPECT_EQ(system.guess.values.at(i), 0);
    EXPECT_EQ(system.labels.at("coarse_block").values.at(i), given ? i / 3 : INT64_MIN);
    const double potential = system.reals.at("potential").values.at(i);
    EXPECT_TRUE(given ? potential == i + 1 : std::isnan(potential));
  }
  EXPECT_EQ(
      system.options.rfind("initial_guess=given\npreconditioner=jacobi\ntolerance=1e-11\n", 0), 0U);

  std::string newer = dump_of_version(1);
  newer[16] = 99;
  EXPECT_NE(refusal(newer).find("format version 99"), std::string::npos);
}

TEST_F(Reader, DumpOfVersion2) {
  const System system = read(dump_of_version(2));
  ASSERT_TRUE(system.wells);
  const caprock::io::Wells wells = system.wells.value_or(caprock::io::Wells());
  using Integers = std::vector<int64_t>;
  EXPECT_EQ(wells.unknowns, (Integers{1, 2}));
  EXPECT_EQ(wells.start, (Integers{0, 2, 4}));
  EXPECT_EQ(wells.cells, (Integers{0, 11, 7, 2}));
  EXPECT_EQ(wells.cell_id, (Integers{100, 23, 51, 86}));
  EXPECT_EQ(wells.b, (Vector{1, 2, 1, 3, 2, 4}));
  EXPECT_EQ(wells.c, (Vector{-1, -3, -1, 0, -2, -1}));
  EXPECT_EQ(wells.d, (Vector{8, 9, 1, 2, 7}));
}

}  // namespace
