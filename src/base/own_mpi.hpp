#pragma once

#include "base/comm.hpp"

namespace caprock {

// For MueLu and Zoltan2, which cannot run without MPI. Returns `comm` itself if it uses MPI, and
// else a duplicate of MPI_COMM_SELF. If the host has not started MPI, it is started for this
// process alone, even under a launcher, and finalised at exit.
Comm with_mpi(const Comm& comm);

}  // namespace caprock
