// Hosts that start and end MPI and Kokkos in their own way. It prints only what goes wrong.
#include <caprock_mpi.h>

#include <Kokkos_Core.hpp>
#include <cfenv>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr int kRows =
    600;  // on each rank: enough for a sparse direct solve, and for MueLu's levels

void require(bool holds, const std::string& what) {
  if (holds) return;
  std::printf("failed: %s\n", what.c_str());
  std::fflush(stdout);
  std::_Exit(1);
}

// Solves a chain whose solution is 1, and leaves the solver with its setup.
caprock_solver* solved(const std::string& method, bool mpi) {
  int rank = 0;
  int ranks = 1;
  if (mpi) MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (mpi) MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  std::vector<int32_t> start{0};
  std::vector<int32_t> columns;
  std::vector<double> values;
  std::vector<double> x(kRows);
  for (int i = rank * kRows; i < (rank + 1) * kRows; ++i) {
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, ranks * kRows - 1); ++j) {
      columns.push_back(j);
      x[i % kRows] += values.emplace_back(i == j ? 2.1 : -1);
    }
    start.push_back(static_cast<int32_t>(columns.size()));
  }
  caprock_solver* s = nullptr;
  const auto check = [&](int status) { require(status == 0, method + ": " + caprock_message(s)); };
  check(mpi ? caprock_create_mpi(MPI_COMM_WORLD, &s) : caprock_create(&s));
  check(caprock_set_matrix(s, kRows, 1, start.data(), columns.data(), values.data()));
  check(caprock_set_grid(s, kRows * ranks, 1, 1));
  if (method == "zoltan") {
    check(caprock_partition(s, 2, columns.data()));
  } else {
    check(caprock_set_options(s, ("preconditioner=" + method).c_str()));
  }
  check(caprock_solve(s, x.data(), x.data()));
  for (const double value : x) require(std::abs(value - 1) < 1e-5, method + " gives the solution");
  return s;
}

bool mpi_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

std::vector<void (*)(int)> handlers() {
  std::vector<void (*)(int)> all;
  for (int signal = 1; signal < 32; ++signal) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    all.push_back(action.sa_handler);
  }
  return all;
}

caprock_solver* left_for_exit[4];

void without_mpi() {
  // Registered first, so it runs after whatever Trilinos and MPI do at exit.
  require(std::atexit([] {
            for (caprock_solver* s : left_for_exit) caprock_destroy(s);
          }) == 0,
          "atexit");
  const auto before = handlers();
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  std::srand(5);
  const int next = std::rand();
  std::srand(5);
  caprock_solver* none = nullptr;
  require(caprock_create_mpi(MPI_COMM_WORLD, &none) == CAPROCK_ERROR_COMMUNICATOR, "no MPI yet");
  const auto every_plain_method = [] {
    for (const char* method : {"direct", "auto", "msrsb", "msfv", "smg", "dd", "ras", "ilu", "nf",
                               "amg backend=trilinos"}) {
      caprock_destroy(solved(method, false));
    }
  };
  every_plain_method();
  require(!mpi_started(), "only MueLu and Zoltan2 start MPI");
  std::thread other(every_plain_method);
  left_for_exit[0] = solved("muelu", false);
  other.join();
  left_for_exit[1] = solved("zoltan", false);
  left_for_exit[2] = solved("direct", false);
  left_for_exit[3] = solved("msrsb backend=trilinos", false);
  require(handlers() == before, "the signal handlers are the host's");
  require(std::rand() == next, "rand goes on where it was");
}

void own_kokkos() {
  MPI_Init(nullptr, nullptr);
  Kokkos::initialize();
  std::vector<caprock_solver*> kept;
  for (const char* method : {"auto", "muelu", "zoltan", "direct", "amg backend=trilinos"}) {
    caprock_destroy(solved(method, true));
    kept.push_back(solved(method, true));
  }
  require(Kokkos::is_initialized(), "Kokkos still runs");
  Kokkos::finalize();
  require(caprock_setup(kept[1]) == CAPROCK_ERROR_ORDER, "a call after Kokkos is refused");
  for (caprock_solver* s : kept) require(caprock_destroy(s) == CAPROCK_OK, "destroy after Kokkos");
  MPI_Finalize();
}

void late_destroy() {
  MPI_Init(nullptr, nullptr);
  std::vector<caprock_solver*> kept;
  for (const char* method : {"auto", "muelu", "zoltan", "direct", "dd", "smg backend=trilinos"}) {
    kept.push_back(solved(method, true));
  }
  kept.push_back(solved("muelu", false));
  MPI_Finalize();
  std::vector<double> x(kRows, 1.0);
  for (caprock_solver* s : kept) {
    require(caprock_solve(s, x.data(), x.data()) == CAPROCK_ERROR_COMMUNICATOR, "a late solve");
    require(caprock_destroy(s) == CAPROCK_OK, "a late destroy");
  }
  caprock_destroy(solved("direct", false));
}

}  // namespace

int main(int argc, char** argv) {
  for (const auto& [name, life] : {std::pair{"without_mpi", &without_mpi},
                                   {"own_kokkos", own_kokkos},
                                   {"late_destroy", late_destroy}}) {
    if (argc != 2 || std::string(name) != argv[1]) continue;
    life();
    return 0;
  }
  return 2;
}
