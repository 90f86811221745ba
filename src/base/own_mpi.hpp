#pragma once

#include "base/comm.hpp"

namespace caprock {

// `comm` itself if it uses MPI. Otherwise this process alone under MPI, for the packages that
// cannot run without it: MPI is started if the host has not done so, and finalised at exit.
Comm with_mpi(const Comm& comm);

}  // namespace caprock
