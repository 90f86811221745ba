#include "base/own_mpi.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "base/mpi_library.hpp"
#include "base/trilinos_scope.hpp"

namespace caprock {
namespace {

// Open MPI installs handlers for these.
constexpr int kSignals[] = {SIGABRT, SIGBUS, SIGFPE, SIGSEGV, SIGILL, SIGPIPE, SIGCHLD};

// Prefixes of the variables by which MPI finds a launcher or a batch system, or is tuned for the
// job's network.
constexpr std::string_view kJobVariables[] = {"OMPI_",  "ORTE_", "PRTE_",  "PMIX_",   "PMI_",
                                              "HYDRA_", "MV2_",  "SLURM_", "SLURMD_", "FLUX_",
                                              "ALPS_",  "PALS_", "JSM_"};

// Open MPI's settings for a process that is alone: no daemon, no network, no binding to a core, and
// no session folder, over which processes that start at the same time would race.
constexpr std::pair<const char*, const char*> kSingletonSettings[] = {
    {"OMPI_MCA_ess_singleton_isolated", "1"},
    {"OMPI_MCA_orte_create_session_dirs", "0"},
    {"OMPI_MCA_hwloc_base_binding_policy", "none"},
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self"}};

// Each is "NAME=value", and belongs to the C library or to the host.
std::vector<char*> environment_entries() {
  std::vector<char*> entries;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    entries.push_back(*entry);
  }
  return entries;
}

void unset_entry(const char* entry) {
  unsetenv(std::string(entry, std::strcspn(entry, "=")).c_str());
}

// Makes MPI_Init start a singleton: a job of this process alone. Under a launcher it would
// otherwise wait for processes that may never call it. It also sets variables, which would mislead
// any mpirun that the host starts later, so the environment is put back as it was.
void in_singleton_environment(FunctionRef<void()> work) {
  const std::vector<char*> before = environment_entries();
  for (const std::string_view entry : before) {
    for (const std::string_view prefix : kJobVariables) {
      if (entry.substr(0, prefix.size()) == prefix) unset_entry(entry.data());
    }
  }
  for (const auto& [name, value] : kSingletonSettings) setenv(name, value, 1);
  work();
  const std::vector<char*> after = environment_entries();
  const auto lacks = [](const std::vector<char*>& entries, const char* entry) {
    return std::find(entries.begin(), entries.end(), entry) == entries.end();
  };
  for (const char* entry : after) {
    if (lacks(before, entry)) unset_entry(entry);
  }
  for (char* entry : before) {
    if (lacks(after, entry)) putenv(entry);
  }
}

void start_mpi() {
  struct sigaction handlers[std::size(kSignals)];
  for (Size n = 0; n < std::size(kSignals); ++n) sigaction(kSignals[n], nullptr, &handlers[n]);
  int code = MPI_SUCCESS;
  in_singleton_environment([&] {
    int provided = 0;
    code = MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
  });
  for (Size n = 0; n < std::size(kSignals); ++n) sigaction(kSignals[n], &handlers[n], nullptr);
  if (code != MPI_SUCCESS) fail(CAPROCK_ERROR_COMMUNICATOR, "MPI could not be started");
  // A forked child inherits this handler, but not the threads of MPI that MPI_Finalize waits for.
  static const pid_t starter = getpid();
  static_cast<void>(std::atexit([] {
    if (getpid() == starter && mpi_is_running()) MPI_Finalize();
  }));
}

}  // namespace

Comm with_mpi(const Comm& comm) {
  if (comm.uses_mpi()) return comm;
  require_matching_mpi();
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
