/* Caprock on a poor split of the rows, with default options; or the quality of its own split.
 * usage: run_layout slabs|scattered|first TOLERANCE BLOCK_SIZE SYSTEM [PARTS] */
#include <string.h>

#include "host.h"

static int owner(const char* layout, int cell, int cells, int ranks) {
  if (strcmp(layout, "first") == 0) return 0;
  if (strcmp(layout, "scattered") == 0) return cell % ranks;
  return (int)((int64_t)cell * ranks / cells);
}

int main(int argc, char** argv) {
  if (argc < 5) return 2;
  const Ranks world = start_host(&argc, &argv);
  check(caprock_set_number(solver, "tolerance", strtod(argv[2], NULL)));
  const int b = (int)strtol(argv[3], NULL, 10);
  System s = read_system(argv[4]);
  const int cells = s.rows / b;
  int64_t* ids = calloc(cells + 1, sizeof *ids);
  int count = 0;
  for (int cell = 0; cell < cells; ++cell) {
    if (owner(argv[1], cell, cells, world.size) == world.rank) ids[count++] = cell;
  }
  System own = block_rows(&s, b, ids, count);
  double* own_x = calloc(s.rows, sizeof *own_x);
  double* x = calloc(s.rows, sizeof *x);

  const double start = synced_seconds();
  if (strcmp(argv[1], "scattered") == 0) check(caprock_set_ids(solver, count, ids, 0, NULL));
  check(caprock_set_matrix(solver, count, b, own.row_ptr, own.columns, own.values));
  const double loaded = synced_seconds();
  if (argc > 5) {
    int32_t* part = calloc(count + 1, sizeof *part);
    check(caprock_partition(solver, (int32_t)strtol(argv[5], NULL, 10), part));
    free(part);
    const char* names[] = {"partition_imbalance", "partition_max_surface_index",
                           "partition_average_surface_index", "partition_connectivity", NULL};
    print_largest(names, synced_seconds() - loaded);
  } else {
    check(caprock_setup(solver));
    const double ready = synced_seconds();
    check(caprock_solve(solver, own.rhs, own_x));
    const double done = synced_seconds();
    for (int n = 0; n < count * b; ++n) x[ids[n / b] * b + n % b] = own_x[n];
    MPI_Allreduce(MPI_IN_PLACE, x, s.rows, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (world.rank == 0) {
      print_result(&s, x, loaded - start, ready - loaded, done - ready, (int)result("iterations"));
    }
  }
  free(x);
  free(own_x);
  free(ids);
  free_system(&own);
  free_system(&s);
  return stop_host();
}
