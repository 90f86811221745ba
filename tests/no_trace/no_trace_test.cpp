// What a host has set up is as it was after any call, whatever the method.
#include <gtest/gtest.h>
#include <malloc.h>
#include <omp.h>

#include <atomic>
#include <cfenv>
#include <cfloat>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include "base/cores.hpp"
#include "conformance/methods.hpp"

using namespace support;
using caprock::text;

namespace {
std::atomic<int> communicators{0};
int counted(int code, const MPI_Comm* made) {
  communicators += *made != MPI_COMM_NULL ? 1 : 0;
  return code;
}
}  // namespace

// Through MPI's profiling interface, these see Trilinos's calls too.
int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* made) { return counted(PMPI_Comm_dup(comm, made), made); }
int MPI_Comm_create(MPI_Comm comm, MPI_Group group, MPI_Comm* made) {
  return counted(PMPI_Comm_create(comm, group, made), made);
}
int MPI_Comm_split(MPI_Comm comm, int colour, int key, MPI_Comm* made) {
  return counted(PMPI_Comm_split(comm, colour, key, made), made);
}
int MPI_Comm_split_type(MPI_Comm comm, int type, int key, MPI_Info info, MPI_Comm* made) {
  return counted(PMPI_Comm_split_type(comm, type, key, info, made), made);
}
int MPI_Comm_free(MPI_Comm* comm) {
  --communicators;
  return PMPI_Comm_free(comm);
}

namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr bool kSanitized = true;  // slow, and it finds each leak by itself
#else
constexpr bool kSanitized = false;
#endif

// Options that reach every method, and every package below them.
std::vector<std::string> every_way() {
  std::vector<std::string> ways = {"redistribute=graph", "partitioner=bisection krylov=bicgstab",
                                   "partitioner=hilbert krylov=richardson max_iterations=5"};
  for (const std::string& method : methods()) ways.push_back("preconditioner=" + method);
  for (const char* method : {"amg", "msrsb", "smg", "cpr"}) {
    ways.push_back(std::string("backend=trilinos preconditioner=") + method);
  }
  return ways;
}

// A solver's whole life. Returns all that it computed.
Vector life(const std::string& options, MPI_Comm comm = MPI_COMM_WORLD) {
  static const Rock rock = random_rock(10, 9, 6, 2);
  static const System systems[] = {five_spot(rock), implicit_jacobian(rock, 2)};
  const System& system = systems[contains(options, "cpr") ? 1 : 0];
  Host host(system, "max_iterations=8 " + options, Split::even, comm);
  host.set_grid();
  Vector computed = host.solve(system.rhs);
  EXPECT_LT(relative_residual(system, computed), 0.5) << options;
  if (!contains(options, "preconditioner")) {
    std::vector<int32_t> parts(host.rows.size());
    host.check(caprock_partition(host.solver, 4, parts.data()));
    computed.insert(computed.end(), parts.begin(), parts.end());
  }
  return computed;
}

// Refusals and failures, in which a library is most likely to print or to divide by zero.
void troubled_life(const std::string& options) {
  static const System system = five_spot(random_rock(10, 9, 6, 2));
  Host host(system, "max_iterations=4 " + options);
  host.set_grid();
  const Vector b = host.own_part(system.rhs);
  Vector x(b.size(), NAN);
  EXPECT_EQ(caprock_solve(host.solver, x.data(), x.data()), CAPROCK_ERROR_VALUE);
  host.update(times(system, 0));
  EXPECT_NE(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_OK) << options;
}

// Of the calling thread. The last two tell whether underflow is flushed, and how sums round.
std::string floating_point_state() {
  const std::string settings = text(fegetexcept(), " ", std::fetestexcept(FE_ALL_EXCEPT));
  std::fenv_t saved;
  std::feholdexcept(&saved);
  const volatile double least = DBL_MIN;
  const volatile int flushed = least / 4 == 0 ? 1 : 0;
  const volatile int upward = 1 + least > 1 ? 1 : 0;
  std::fesetenv(&saved);
  return text(settings, " ", int{flushed}, " ", int{upward});
}

std::string process_state() {
  std::ostringstream state;
  for (int signal = 1; signal < 32; ++signal) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    state << reinterpret_cast<void*>(action.sa_handler) << ' ';
  }
  for (char** variable = environ; *variable != nullptr; ++variable) state << *variable << ' ';
  MPI_Errhandler handler{};
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
  state << (handler == MPI_ERRORS_ARE_FATAL) << ' ' << omp_get_max_threads() << ' '
        << omp_get_dynamic() << ' ' << omp_get_max_active_levels() << ' '
        << std::setlocale(LC_ALL, nullptr) << ' ' << std::localeconv()->decimal_point << ' '
        << std::cout.flags() << ' ' << std::cout.precision() << ' ' << 0.5 << ' '
        << reinterpret_cast<void*>(std::get_terminate());
  MPI_Errhandler_free(&handler);
  return state.str();
}

// OpenMP gives each of the host's threads a pool of its own, so this one starts without any.
template <class Work>
void on_a_new_thread(const Work& work) {
  std::thread(work).join();
}

std::set<std::string> running_threads() {
  std::set<std::string> ids;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    ids.insert(task.path());
  }
  return ids;
}

const System& large() {
  static const System system = five_spot(random_rock(130, 130 * ranks(), 1, 2));
  return system;
}

int64_t bytes_in_use() {
  return int64_t(mallinfo2().uordblks + mallinfo2().hblkhd + caprock::memory::usage().current);
}

// The first rounds fill caches and MPI's free lists. Communicators and arrays are counted exactly.
template <class Round>
void expect_flat(int rounds, const std::string& what, const Round& round) {
  for (int n = 0; n < 2 + rounds / 10; ++n) round(n);  // a setup and a refresh
  const int open = communicators;
  const size_t arrays = caprock::memory::usage().current;
  const int64_t bytes = bytes_in_use();
  for (int n = 0; n < rounds; ++n) round(n);
  EXPECT_EQ(communicators, open) << what;
  EXPECT_EQ(caprock::memory::usage().current, arrays) << what;
  // On several ranks, MPI keeps room for the most messages that ever came early.
  if (ranks() == 1) {
    EXPECT_LT(bytes_in_use() - bytes, 16384) << what;
  }
}

}  // namespace

// This comes first, since Trilinos reads numbers from text of its own when it is first used.
TEST(NoTrace, ADecimalCommaChangesNothingAndStays) {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::string xml = text(testing::TempDir(), "caprock-", getpid(), ".xml");
  std::ofstream(xml) << R"(<ParameterList name="MueLu">
      <Parameter name="sa: damping factor" type="double" value="1.25"/></ParameterList>)";
  std::string path = xml;
  world().broadcast(path, 0);
  const std::string numbers = " tolerance=2.5D-3 amg_strength=0.3 muelu_xml=" + path;
  setenv("LOCPATH", LOCALE_FOLDER, 1);
  ASSERT_NE(std::setlocale(LC_NUMERIC, "comma"), nullptr);
  unsetenv("LOCPATH");
  std::locale::global(std::locale(std::locale::classic(), new Comma));
  ASSERT_EQ(std::to_string(0.5), "0,500000");
  const std::string before = process_state();
  std::vector<Vector> results;
  for (const std::string& way : every_way()) results.push_back(life(way + numbers));
  EXPECT_EQ(process_state(), before);
  std::locale::global(std::locale::classic());
  for (size_t k = 0; k < results.size(); ++k) {
    EXPECT_TRUE(life(every_way()[k] + numbers) == results[k]) << every_way()[k];
  }
  std::remove(xml.c_str());
}

TEST(NoTrace, NoOutputAndNoChangeToTheProcess) {
  omp_set_num_threads(3);
  omp_set_dynamic(1);
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  for (const std::string& way : every_way()) {
    std::srand(5);
    srand48(5);
    const auto next = std::pair{std::rand(), lrand48()};
    std::srand(5);
    srand48(5);
    const std::string before = process_state();
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
    life(way + " threads=2");
    troubled_life(way);
    const std::string errors = testing::internal::GetCapturedStderr();
    EXPECT_EQ(testing::internal::GetCapturedStdout() + errors, "") << way;
    EXPECT_EQ(process_state(), before) << way;
    EXPECT_EQ(std::pair(std::rand(), lrand48()), next) << way;
  }
  fedisableexcept(FE_ALL_EXCEPT);
  omp_set_num_threads(1);
  omp_set_dynamic(0);
}

TEST(NoTrace, EachThreadKeepsItsFloatingPointState) {
  Host host(large(), "threads=2 max_iterations=2");
  const Vector plain = host.solve(large().rhs);
  const Vector b = host.own_part(large().rhs);
  for (const bool host_starts_the_pool : {true, false}) {
    host.update(large());
    set(host, "reuse=never");
    Vector x(b.size());
    on_a_new_thread([&] {
      std::feclearexcept(FE_ALL_EXCEPT);
      std::fesetround(FE_UPWARD);
      feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
      std::string before = floating_point_state();
      const auto expect_unchanged = [&] {
#pragma omp parallel num_threads(2)
        EXPECT_EQ(floating_point_state(), before) << "thread " << omp_get_thread_num();
      };
      const auto monitor = [](void* state, int32_t, double, const double*, const double*) -> int {
        EXPECT_EQ(floating_point_state(), *static_cast<std::string*>(state));
        return CAPROCK_CONTINUE;
      };
      if (host_starts_the_pool) expect_unchanged();
      caprock_set_monitor(host.solver, monitor, &before);
      EXPECT_EQ(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_NOT_CONVERGED);
      expect_unchanged();
    });
    EXPECT_TRUE(gather(x) == plain);
  }
}

TEST(NoTrace, OnlyTheGivenCommunicatorIsUsed) {
  // The first rank stays out, so a collective call on all ranks would never end.
  const bool works = rank() > 0 || ranks() == 1;
  MPI_Comm group = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, works ? 1 : 0, -rank(), &group);
  MPI_Request traps[2];  // any message on the host's own communicators would land in these
  char bytes[2];
  MPI_Irecv(bytes, 1, MPI_CHAR, MPI_ANY_SOURCE, MPI_ANY_TAG, group, traps);
  MPI_Irecv(bytes + 1, 1, MPI_CHAR, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, traps + 1);
  for (const std::string& way : every_way()) {
    if (works) life(way, group);
  }
  MPI_Barrier(MPI_COMM_WORLD);
  for (MPI_Request& trap : traps) {
    MPI_Status status;
    int unused = 0;
    MPI_Cancel(&trap);
    MPI_Wait(&trap, &status);
    MPI_Test_cancelled(&status, &unused);
    EXPECT_NE(unused, 0);
  }
  MPI_Comm_free(&group);
}

TEST(Threads, SeparateSolversAtOnceGiveTheSameBitsAsInTurn) {
  const std::vector<std::string> ways = every_way();
  std::vector<Vector> alone(ways.size());
  for (size_t k = 0; k < ways.size(); ++k) alone[k] = life(ways[k]);
  MPI_Comm comms[2];
  std::vector<std::thread> threads;
  for (MPI_Comm& comm : comms) MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  for (const MPI_Comm& comm : comms) {
    threads.emplace_back([&, own = &comm] {
      for (size_t k = 0; k < ways.size(); ++k)
        EXPECT_TRUE(life(ways[k], *own) == alone[k]) << ways[k];
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (MPI_Comm& comm : comms) MPI_Comm_free(&comm);
}

TEST(Threads, TheDefaultFitsTheNodeAndACountIsObeyed) {
  const auto threads_used = [](int openmp_threads, const char* options) {
    int used = 1;
    on_a_new_thread([&] {
      omp_set_num_threads(openmp_threads);
      const std::set<std::string> before = running_threads();
      Host host(large(), text("preconditioner=jacobi max_iterations=1 ", options));
      host.solve(large().rhs);
      for (const std::string& id : running_threads()) used += before.count(id) == 0 ? 1 : 0;
      EXPECT_EQ(host.number("threads"), used);
    });
    return used;
  };
  const auto cores = static_cast<int>(std::thread::hardware_concurrency());
  EXPECT_LE(threads_used(200, ""), std::max(1, cores / ranks()));
  if (ranks() == 1) {
    EXPECT_EQ(threads_used(200, ""), std::min({200, omp_get_num_procs(), caprock::cpu_quota("")}));
  }
  EXPECT_EQ(threads_used(1, ""), 1);
  EXPECT_EQ(threads_used(1, "threads=5"), 5);
  EXPECT_EQ(threads_used(200, "threads=1"), 1);
}

TEST(Flat, OverTenThousandLivesAndUpdates) {
  const int rounds = ranks() == 1 && !kSanitized ? 10000 : 20;
  const System system = five_spot(random_rock(3, 3, 2, 2));
  const char* options = "coarsest_rows=8 tolerance=1e-3";
  expect_flat(rounds, "lives", [&](int) { iterations_to_solve(system, options, false, 1e-3); });
  Host host(system, options);
  const auto step = [&](int n) {
    host.update(times(system, n % 3 == 0 ? 1 : 1.5));
    host.solve(system.rhs);
  };
  for (int n = 0; n < 60; ++n) step(n);  // until `auto` has settled on its method
  expect_flat(rounds, "updates", step);
}

TEST(Flat, ForEveryMethod) {
  const System system = five_spot(random_rock(10, 9, 6, 2));
  for (const std::string& way : every_way()) {
    const int rounds = ranks() == 1 && !kSanitized ? 20 : 1;
    expect_flat(rounds, way, [&](int) { life(way); });
    if (ranks() > 1 || contains(way, "cpr")) continue;
    Host host(system, "max_iterations=2 reuse=refresh " + way);
    host.set_grid();
    expect_flat(rounds, way + ", updated", [&](int) {
      host.update(system);
      host.solve(system.rhs);
    });
  }
}

// In place of the usual one, since these tests call MPI from several threads.
int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
  testing::InitGoogleTest(&argc, argv);
  omp_set_num_threads(1);
  const int failed = RUN_ALL_TESTS();
  MPI_Finalize();
  return failed;
}
