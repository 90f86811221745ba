// Bad input on the last rank alone: all ranks get its status and its reason, and nothing changes.
#include <gtest/gtest.h>
#include <sys/resource.h>

#include <fstream>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include "conformance/methods.hpp"

using namespace support;
using caprock::text;

namespace {

// The library's allocations come through here: see CMakeLists.txt.
struct Allocations {
  long countdown = -1;  // the one that finds 0 here fails
  bool small_ones_too = false;
  bool fails() { return countdown >= 0 && countdown-- == 0; }
} allocations;

}  // namespace

extern "C" {
void* __real__ZN7caprock6memory8allocateEm(size_t bytes);
void* __real__Znwm(size_t bytes);
// The pool's own entry, since it serves most small blocks without asking the system.
void* __wrap__ZN7caprock6memory8allocateEm(size_t bytes) {
  return __real__ZN7caprock6memory8allocateEm(allocations.fails() ? ~size_t{0} : bytes);
}
void* __wrap__Znwm(size_t bytes) {
  if (allocations.small_ones_too && allocations.fails()) throw std::bad_alloc();
  void* object = __real__Znwm(bytes);
#ifdef __SANITIZE_ADDRESS__
  // Teuchos loses an object if its reference count cannot be allocated. Only the last
  // object before the failure is excused.
  if (allocations.small_ones_too && allocations.countdown == 0) __lsan_ignore_object(object);
#endif
  return object;
}
}

namespace {

using Longs = std::vector<int64_t>;
constexpr int64_t kHuge = int64_t{1} << 32;  // wraps to 0 in four bytes

bool at_fault() { return rank() == ranks() - 1; }

template <class T>
const T* data_or_null(const std::vector<T>& values) {
  return values.empty() ? nullptr : values.data();
}

// Right arguments for each call: four rows on each rank, counted from 1, as a diagonal matrix.
struct Arguments {
  int64_t first = 4 * rank() + 1;
  int64_t rows = 4, count = 4;
  int block_size = 1, base = 1;
  Longs pointers{1, 2, 3, 4, 5};
  Longs ids{first, first + 1, first + 2, first + 3}, columns = ids, ghosts;
  Vector values = Vector(20, 3);  // enough for an update of the solver's earlier matrix too
  Vector b{3, 3, 3, 3}, x{7, 7, 7, 7};
  std::vector<int32_t> ijk{0, 0, rank(), 1, 0, rank(), 0, 1, rank(), 1, 1, rank()};
  int nx = 2;
  const char* field = "cell_weight";
};

using A = Arguments;
using Call = int (*)(caprock_solver*, A&);

int matrix(caprock_solver* s, A& a) {
  return caprock_set_matrix64(s, a.rows, a.block_size, data_or_null(a.pointers),
                              data_or_null(a.columns), data_or_null(a.values));
}
int triplets(caprock_solver* s, A& a) {
  return caprock_set_triplets64(s, a.rows, a.block_size, a.base, a.count, data_or_null(a.ids),
                                data_or_null(a.columns), data_or_null(a.values));
}
int elements(caprock_solver* s, A& a) {
  return caprock_set_elements(s, a.rows, a.count, data_or_null(a.pointers), data_or_null(a.columns),
                              data_or_null(a.values));
}
int ids(caprock_solver* s, A& a) {
  return caprock_set_ids(s, a.count, data_or_null(a.ids), int64_t(a.ghosts.size()),
                         data_or_null(a.ghosts));
}
int ids_then_matrix(caprock_solver* s, A& a) { return ids(s, a) != 0 ? 99 : matrix(s, a); }
int lower(caprock_solver* s, A& a) {
  return caprock_set_options(s, "triangle=lower") != 0 ? 99 : matrix(s, a);
}
int update(caprock_solver* s, A& a) { return caprock_update_values(s, data_or_null(a.values)); }
int solve(caprock_solver* s, A& a) { return caprock_solve(s, data_or_null(a.b), a.x.data()); }
int apply(caprock_solver* s, A& a) { return caprock_apply(s, data_or_null(a.b), a.x.data()); }
int grid(caprock_solver* s, A& a) { return caprock_set_grid(s, a.nx, 2, ranks()); }
int cells(caprock_solver* s, A& a) { return caprock_set_cell_ijk(s, a.count, data_or_null(a.ijk)); }
int field(caprock_solver* s, A& a) {
  return caprock_set_row_values(s, a.field, a.count, a.block_size, data_or_null(a.values));
}

struct Refusal {
  Call call;
  void (*spoil)(A&);
  int status;
  std::string reason;
};

void expect_refused(const std::vector<Refusal>& refusals) {
  const System system = end_to_end(random_rock(2, 2, ranks(), 2));
  const Vector exact = dense_solve(to_dense(system), system.rhs);
  for (const Refusal& refusal : refusals) {
    SCOPED_TRACE(refusal.reason);
    Host host(system);
    Arguments arguments;
    if (at_fault()) refusal.spoil(arguments);
    const size_t peak = caprock::memory::usage().peak;
    EXPECT_EQ(refusal.call(host.solver, arguments), refusal.status);
    EXPECT_EQ(host.message().rfind(text("rank ", ranks() - 1, ": "), 0), 0U) << host.message();
    EXPECT_TRUE(contains(host.message(), refusal.reason)) << host.message();
    EXPECT_LT(caprock::memory::usage().peak, peak + 100000);
    EXPECT_EQ(arguments.x, Arguments().x);
    EXPECT_LT(relative_error(host.solve(system.rhs), exact), 1e-10);
    EXPECT_EQ(host.message(), "");
    host.update(times(system, 2));
    EXPECT_LT(relative_error(host.solve(system.rhs), times(exact, 0.5)), 1e-10);
  }
}

std::string third_row() { return text("row ", 4 * ranks() - 1); }         // of the last rank
std::string third_row_from_0() { return text("row ", 4 * ranks() - 2); }  // as Host counts

}  // namespace

TEST(Refusals, OfValuesThatAreNotFinite) {
  constexpr int kValue = CAPROCK_ERROR_VALUE;
  expect_refused({
      {matrix, [](A& a) { a.values[2] = NAN; }, kValue, third_row() + " holds nan"},
      {triplets, [](A& a) { a.values[2] = -HUGE_VAL; }, kValue, third_row() + " holds -inf"},
      {triplets, [](A& a) { a.ids[2] = 2, a.values[2] = NAN; }, kValue, "row 2 holds nan"},
      {elements, [](A& a) { a.values[2] = HUGE_VAL; }, kValue, third_row() + " holds inf"},
      {update, [](A& a) { a.values[1] = NAN; }, kValue,
       text("row ", 4 * ranks() - 4, " holds nan, at position 1")},
      {solve, [](A& a) { a.b[2] = NAN; }, kValue, "b holds nan in " + third_row_from_0()},
      {apply, [](A& a) { a.b[2] = HUGE_VAL; }, kValue, "r holds inf in " + third_row_from_0()},
      {field, [](A& a) { a.values[2] = NAN; }, kValue, "holds nan in " + third_row_from_0()},
  });
}

TEST(Refusals, OfIndicesAndIds) {
  constexpr int kIndex = CAPROCK_ERROR_INDEX;
  const std::string range = text(", outside 1 to ", 4 * ranks());
  expect_refused({
      {matrix, [](A& a) { a.columns[2] = 0; }, kIndex, third_row() + " has column 0" + range},
      {matrix, [](A& a) { a.columns[2] = a.first + 4; }, kIndex,
       text(third_row(), " has column ", 4 * ranks() + 1, range)},
      {matrix, [](A& a) { a.columns[2] = kHuge + 1; }, kIndex, "has column 4294967297"},
      {matrix, [](A& a) { a.columns[2] = INT64_MIN; }, kIndex, "column -9223372036854775808"},
      {matrix, [](A& a) { a.pointers[3] = 2; }, kIndex, "falls from 3 to 2 in " + third_row()},
      {matrix, [](A& a) { a.pointers[0] = 2; }, kIndex, "row_ptr starts at 2"},
      {lower, [](A& a) { ++a.columns[2]; }, kIndex,
       text(third_row(), " has column ", 4 * ranks(), ", which is outside triangle=lower")},
      {triplets, [](A& a) { a.ids[2] = -5; }, kIndex, "triplet 3 has row -5" + range},
      {triplets, [](A& a) { a.columns[2] = 99; }, kIndex, third_row() + " and column 99"},
      {elements, [](A& a) { a.columns[2] = 99; }, kIndex, "element 3 has unknown 99" + range},
      {elements, [](A& a) { a.pointers[3] = 2; }, kIndex, "falls from 3 to 2 in element 3"},
      {ids, [](A& a) { a.ids[0] = a.ids[3] = kHuge; }, kIndex, "id 4294967296 is owned twice"},
      {ids,
       [](A& a) {
         a.ghosts = {1, 99};
       },
       kIndex, "no rank owns ghost id 99"},
      {ids_then_matrix, [](A& a) { a.columns[2] = 99; }, kIndex,
       third_row() + " has column 99, an id that no rank owns"},
      {ids_then_matrix, [](A& a) { a.count = 3; }, CAPROCK_ERROR_ARGUMENT, "gave 3 owned ids"},
  });
}

TEST(Refusals, OfNullAndNegativeArguments) {
  constexpr int kArgument = CAPROCK_ERROR_ARGUMENT;
  expect_refused({
      {matrix, [](A& a) { a.pointers = {}; }, kArgument, "row_ptr is NULL"},
      {matrix, [](A& a) { a.columns = {}; }, kArgument, "columns is NULL"},
      {matrix, [](A& a) { a.values = {}; }, kArgument, "values is NULL"},
      {matrix, [](A& a) { a.rows = -4; }, kArgument, "rows is -4"},
      {matrix, [](A& a) { a.block_size = 0; }, kArgument, "block_size is 0"},
      {triplets, [](A& a) { a.ids = {}; }, kArgument, "row is NULL"},
      {triplets, [](A& a) { a.count = -1; }, kArgument, "entries is -1"},
      {triplets, [](A& a) { a.base = 2; }, kArgument, "base is 2"},
      {elements, [](A& a) { a.pointers = {}; }, kArgument, "element_ptr is NULL"},
      {elements, [](A& a) { a.values = {}; }, kArgument, "matrices is NULL"},
      {ids, [](A& a) { a.ids = {}; }, kArgument, "owned_ids is NULL"},
      {update, [](A& a) { a.values = {}; }, kArgument, "values is NULL"},
      {solve, [](A& a) { a.b = {}; }, kArgument, "b is NULL"},
      {cells, [](A& a) { a.ijk = {}; }, kArgument, "ijk is NULL"},
      {field, [](A& a) { a.field = nullptr; }, kArgument, "name is NULL"},
      {field, [](A& a) { a.field = "cell_wieght"; }, kArgument, "the nearest is cell_weight"},
  });
}

TEST(Refusals, OfTopologyThatDoesNotFit) {
  constexpr int kTopology = CAPROCK_ERROR_TOPOLOGY;
  expect_refused({
      {grid, [](A& a) { a.nx = 3; }, kTopology, text("3 x 2 x ", ranks())},
      {grid, [](A& a) { a.nx = 0; }, CAPROCK_ERROR_ARGUMENT, "each size is at least 1"},
      {cells, [](A& a) { a.count = 5; }, kTopology, "5 cells, but the matrix has 4"},
      {cells, [](A& a) { a.ijk[3] = 0; }, kTopology,
       text("(0, 0, ", ranks() - 1, ") is given twice")},
      {field, [](A& a) { a.count = 5; }, kTopology, "5 rows, but the matrix has 4"},
      {field, [](A& a) { a.block_size = 2; }, kTopology, "has width 2, but takes 1"},
      {field, [](A& a) { a.values[2] = -1; }, kTopology, "holds -1 in " + third_row_from_0()},
  });
}

// The arrays are short, so a size that was believed would be read far out of bounds.
TEST(Refusals, OfSizesPastTheLimitsBeforeAllocating) {
  constexpr int kLimit = CAPROCK_ERROR_LIMIT;
  expect_refused({
      {matrix, [](A& a) { a.rows = kHuge + 4; }, kLimit, "4294967300 rows"},
      {matrix, [](A& a) { a.rows = INT32_MAX; }, kLimit, "limit of 2147483646"},
      {matrix, [](A& a) { a.rows = 1 << 30, a.block_size = 4; }, kLimit, "4294967296 unknowns"},
      {matrix, [](A& a) { a.pointers[4] += kHuge; }, kLimit, "4294967300 entries"},
      {matrix, [](A& a) { a.block_size = 33; }, kLimit, "block_size is 33, past the limit of 32"},
      {triplets, [](A& a) { a.count = INT64_MAX; }, kLimit, "9223372036854775807 entries"},
      {elements, [](A& a) { a.count = kHuge + 4; }, kLimit, "4294967300 elements"},
      {elements, [](A& a) { a.pointers[4] = 4 + 65536; }, kLimit, "entries of element matrices"},
      {ids, [](A& a) { a.count = kHuge + 4; }, kLimit, "4294967300 owned"},
  });
}

TEST(Refusals, OfRanksThatDisagree) {
  if (ranks() == 1) GTEST_SKIP() << "it takes several ranks";
  expect_refused({
      {matrix, [](A& a) { a.block_size = 2; }, CAPROCK_ERROR_ARGUMENT, "2 here, but 1 on rank 0"},
      {matrix,
       [](A& a) {
         a.pointers = {0, 1, 2, 3, 4};
       },
       CAPROCK_ERROR_INDEX, "starts at 0 here"},
      {triplets, [](A& a) { a.base = 0; }, CAPROCK_ERROR_ARGUMENT, "base is 0 here"},
      {ids, [](A& a) { a.ids[2] = 2; }, CAPROCK_ERROR_INDEX, "id 2 is also owned by rank 0"},
      {cells, [](A& a) { a.ijk[2] = 0; }, CAPROCK_ERROR_TOPOLOGY, "also by rank 0"},
  });
}

TEST(Refusals, OfCallsOutOfOrderOrWithoutASolver) {
  caprock_solver* s = nullptr;
  Arguments a;
  EXPECT_EQ(caprock_create_mpi(MPI_COMM_WORLD, at_fault() ? nullptr : &s), CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_create_mpi(MPI_COMM_NULL, &s), CAPROCK_ERROR_COMMUNICATOR);
  EXPECT_TRUE(contains(caprock_message(s), "not a communicator"));
  EXPECT_EQ(caprock_create_fcomm(-7, &s), CAPROCK_ERROR_COMMUNICATOR);
  for (const Call call : {matrix, triplets, elements, ids, update, solve, apply, grid, field}) {
    EXPECT_EQ(call(s, a), CAPROCK_ERROR_ARGUMENT);
  }
  EXPECT_EQ(caprock_destroy(s), CAPROCK_OK);
  ASSERT_EQ(caprock_create_mpi(MPI_COMM_WORLD, &s), CAPROCK_OK);
  for (const Call call : {update, solve, apply, grid, cells, field}) {
    EXPECT_EQ(call(s, a), CAPROCK_ERROR_ORDER);
    EXPECT_TRUE(contains(caprock_message(s), "call caprock_set_matrix first"));
  }
  EXPECT_EQ(matrix(s, a), CAPROCK_OK);
  EXPECT_EQ(caprock_sum_from_elements(s, a.b.data(), a.x.data()), CAPROCK_ERROR_ORDER);
  EXPECT_EQ(caprock_copy_to_elements(s, a.b.data(), a.x.data()), CAPROCK_ERROR_ORDER);
  EXPECT_EQ(a.x, Arguments().x);
  const auto meddle = [](void* context, int32_t, double, const double*, const double*) -> int {
    auto* own = static_cast<caprock_solver*>(context);
    const bool refused =
        caprock_setup(own) == CAPROCK_ERROR_ORDER && caprock_destroy(own) == CAPROCK_ERROR_ORDER;
    return refused ? CAPROCK_CONTINUE : CAPROCK_CANCEL;
  };
  caprock_set_monitor(s, meddle, s);
  EXPECT_EQ(solve(s, a), CAPROCK_OK);
  EXPECT_DOUBLE_EQ(a.x[3], 1);
  caprock_destroy(s);
}

// The allocations of a new matrix and its solve fail in turn: all of them for the default method,
// and a sample for the others. Small objects fail too, but only where there is one rank: within an
// iteration, ranks do not stop to ask each other whether all is well.
TEST(Memory, EachFailedAllocationIsAStatus) {
  const Rock rock = random_rock(4, 3, 3, 2);
  for (const std::string& method : methods()) {
    SCOPED_TRACE(method);
    const System system = method == "cpr" ? implicit_jacobian(rock, 2) : five_spot(rock);
    Host host(system, "coarsest_rows=10 redistribute=slabs preconditioner=" + method);
    const Vector b = host.own_part(system.rhs);
    const int first = system.row_ptr[host.rows.begin];
    const double* values = &system.values[first * system.block_size * system.block_size];
    std::vector<int32_t> start;
    for (int i = host.rows.begin; i <= host.rows.end; ++i)
      start.push_back(system.row_ptr[i] - first);
    const long step = method == "auto" ? 1 : ranks() == 1 ? 7 : 53;
    int failures = 0;
    allocations.small_ones_too = ranks() == 1 && method != "muelu";
    for (long n = 0;; n += step) {
      Vector x(b.size(), 7);
      allocations.countdown = at_fault() ? n : -1;
      int status = caprock_set_matrix(host.solver, host.rows.size(), system.block_size,
                                      start.data(), &system.columns[first], values);
      if (status == CAPROCK_OK) status = caprock_set_grid(host.solver, 4, 3, 3);
      if (status == CAPROCK_OK) status = caprock_solve(host.solver, b.data(), x.data());
      if (world().any(std::exchange(allocations.countdown, -1) >= 0)) break;
      if (status == CAPROCK_OK) {
        EXPECT_LT(relative_residual(system, gather(x)), 1e-8);
        continue;
      }
      EXPECT_EQ(status, CAPROCK_ERROR_MEMORY) << n << ": " << host.message();
      EXPECT_EQ(x, Vector(b.size(), 7));
      if (failures++ % 4 != 0) continue;
      host.set_grid();
      EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8) << n;
    }
    EXPECT_GT(failures, method == "auto" ? 100 : 1);
  }
}

#ifndef __SANITIZE_ADDRESS__  // which cannot work under such a limit
TEST(Memory, ALimitOfTheSystemIsAStatus) {
  const System system = five_spot(random_rock(4, 3, 3, 2));
  Host host(system);
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  rlimit tight = limit;
  std::ifstream("/proc/self/statm") >> tight.rlim_cur;
  tight.rlim_cur = tight.rlim_cur * sysconf(_SC_PAGESIZE) + (200 << 20);
  EXPECT_EQ(setrlimit(RLIMIT_AS, &tight), 0);
  const int status = caprock_set_triplets(host.solver, at_fault() ? 2000000000 : 1, 1, 0, 0,
                                          nullptr, nullptr, nullptr);
  setrlimit(RLIMIT_AS, &limit);
  EXPECT_EQ(status, CAPROCK_ERROR_MEMORY);
  EXPECT_TRUE(contains(host.message(), "could not allocate 8000000004 bytes")) << host.message();
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
}
#endif
