// Which MPI library this process runs. Libraries of different makers share function names but not
// handles, so a call from Caprock or Trilinos into a host's other MPI crashes.
#pragma once

#include <string>

namespace caprock {

// True between MPI_Init and MPI_Finalize.
bool mpi_is_running();

// The name and version of the MPI library that Caprock's calls reach, such as "Open MPI v4.1.4".
std::string mpi_library_name();

// Throws CAPROCK_ERROR_COMMUNICATOR if the host has linked another MPI library than Caprock's.
void require_matching_mpi();

// The same, but only once the host has started MPI. Call it before any use of Trilinos, which asks
// a running MPI for its rank even on behalf of a serial solver.
void require_matching_mpi_if_running();

}  // namespace caprock
