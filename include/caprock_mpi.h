/* Caprock for C and C++ hosts that use MPI. Inline, so that the host's own mpi.h is the one used.
 */
#ifndef CAPROCK_MPI_H
#define CAPROCK_MPI_H

#include <mpi.h>

#include "caprock.h"

#if defined(__cplusplus) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L)
#define CAPROCK_INLINE inline
#elif defined(__GNUC__)
#define CAPROCK_INLINE __inline__
#else
#define CAPROCK_INLINE
#endif

/* A solver on the ranks of `comm`, which it duplicates. */
static CAPROCK_INLINE int caprock_create_mpi(MPI_Comm comm, caprock_solver** solver) {
  int started = 0, finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  /* MPI_Comm_c2f aborts when MPI is not running; caprock_create_fcomm says so with a status. */
  return caprock_create_fcomm(started && !finished ? (int)MPI_Comm_c2f(comm) : -1, solver);
}

#endif
