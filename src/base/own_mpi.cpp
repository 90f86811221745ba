#include "base/own_mpi.hpp"

#include <mpi.h>

#include <csignal>
#include <cstdlib>

#include "base/trilinos_scope.hpp"

namespace caprock {
namespace {

// Open MPI installs handlers for these.
constexpr int kSignals[] = {SIGABRT, SIGBUS, SIGFPE, SIGSEGV, SIGILL, SIGPIPE, SIGCHLD};

void start_mpi() {
  struct sigaction handlers[std::size(kSignals)];
  for (Size n = 0; n < std::size(kSignals); ++n) sigaction(kSignals[n], nullptr, &handlers[n]);
  // Without this, a lone process of Open MPI starts a daemon.
  constexpr const char* kIsolated = "OMPI_MCA_ess_singleton_isolated";
  const bool set_here = std::getenv(kIsolated) == nullptr && setenv(kIsolated, "1", 0) == 0;
  int provided = 0;
  const int code = MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  if (set_here) unsetenv(kIsolated);
  for (Size n = 0; n < std::size(kSignals); ++n) sigaction(kSignals[n], &handlers[n], nullptr);
  if (code != MPI_SUCCESS) fail(CAPROCK_ERROR_COMMUNICATOR, "MPI could not be started");
  static_cast<void>(std::atexit([] {
    int finished = 0;
    MPI_Finalized(&finished);
    if (finished == 0) MPI_Finalize();
  }));
}

}  // namespace

Comm with_mpi(const Comm& comm) {
  if (comm.uses_mpi()) return comm;
  const TrilinosScope one_thread_at_a_time(comm);
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (finished != 0) {
    fail(CAPROCK_ERROR_COMMUNICATOR, "MueLu and Zoltan2 need MPI, which has been finalised");
  }
  if (started == 0) start_mpi();
  return Comm::duplicate(static_cast<int>(MPI_Comm_c2f(MPI_COMM_SELF)));
}

}  // namespace caprock
