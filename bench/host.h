/* What the drivers that call Caprock share. They use only the installed header and library. */
#ifndef BENCH_HOST_H
#define BENCH_HOST_H

#include <caprock_mpi.h>

#include "system.h"

static caprock_solver* solver;

typedef struct {
  int rank, size;
} Ranks;

static inline void check(int status) {
  if (status == CAPROCK_OK) return;
  fprintf(stderr, "caprock: %s\n", caprock_message(solver));
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static inline Ranks start_host(int* argc, char*** argv) {
  Ranks world;
  int provided;
  MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &world.size);
  check(caprock_create_mpi(MPI_COMM_WORLD, &solver));
  return world;
}

static inline int stop_host(void) {
  check(caprock_destroy(solver));
  return MPI_Finalize();
}

static inline double synced_seconds(void) {
  MPI_Barrier(MPI_COMM_WORLD);
  return seconds();
}

static inline double result(const char* name) {
  double value = 0;
  check(caprock_get_number(solver, name, &value));
  return value;
}

/* One line with the largest value, over the ranks, of each result named before a NULL. */
static inline void print_largest(const char* const* names, double elapsed) {
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) printf("{\"seconds\": %.6f", elapsed);
  for (; *names != NULL; ++names) {
    double value = result(*names);
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    if (rank == 0) printf(", \"%s\": %.9g", *names, value);
  }
  if (rank == 0) puts("}");
}

/* A copy of these cells of s, whose blocks are stored whole, as block CSR. */
static inline System block_rows(const System* s, int b, const int64_t* cells, int count) {
  System own = {count, calloc(count + 1, 4), NULL, NULL, calloc((size_t)count * b + 1, 8)};
  for (int n = 0; n < count; ++n) {
    const int32_t* row = s->row_ptr + cells[n] * b;
    own.row_ptr[n + 1] = own.row_ptr[n] + (row[1] - row[0]) / b;
  }
  own.columns = malloc((own.row_ptr[count] + 1) * sizeof *own.columns);
  own.values = malloc(((size_t)own.row_ptr[count] * b * b + 1) * sizeof *own.values);
  for (int n = 0; n < count; ++n) {
    const int32_t* row = s->row_ptr + cells[n] * b;
    for (int r = 0; r < b; ++r) {
      own.rhs[n * b + r] = s->rhs[cells[n] * b + r];
      for (int k = 0; k < row[r + 1] - row[r]; ++k) {
        const size_t block = own.row_ptr[n] + k / b;
        own.columns[block] = s->columns[row[r] + k] / b;
        own.values[(block * b + r) * b + k % b] = s->values[row[r] + k];
      }
    }
  }
  return own;
}

#endif
