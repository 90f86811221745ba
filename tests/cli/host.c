/* A host that knows nothing of dumps: the command's tests set CAPROCK_OPTIONS on it. It gives a
 * chain of cells, in one of several forms, and prints its iterations and its status. */
#include <caprock_mpi.h>
#include <stdio.h>
#include <string.h>

enum { kCells = 12 };

static caprock_solver* solver;
static int first, rows;

static void check(int status) {
  if (status >= 0) return;
  fprintf(stderr, "%s\n", caprock_message(solver));
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static int64_t id_of(int cell) { return 9000000000LL - 7LL * cell; }

/* The lower triangle, from 1, with ids that fall. */
static void give_triangle(void) {
  int64_t ids[kCells], row_ptr[kCells + 1] = {1}, columns[2 * kCells];
  double values[2 * kCells];
  int entries = 0;
  for (int i = 0; i < rows; ++i) {
    ids[i] = columns[entries] = id_of(first + i);
    values[entries++] = 3;
    if (first + i + 1 < kCells) {
      columns[entries] = id_of(first + i + 1);
      values[entries++] = -1;
    }
    row_ptr[i + 1] = entries + 1;
  }
  check(caprock_set_options(solver, "triangle=lower"));
  check(caprock_set_ids(solver, rows, ids, 0, NULL));
  check(caprock_set_matrix64(solver, rows, 1, row_ptr, columns, values));
}

/* Three points, in arrays with a cell of padding at each end. */
static void give_stencil(void) {
  const int32_t lower[] = {first, 5, 5}, upper[] = {first + rows - 1, 5, 5}, padding[] = {1, 0, 0};
  const int32_t offsets[] = {0, 0, 0, -1, 0, 0, 1, 0, 0};
  double centre[kCells + 2], side[kCells + 2];
  const double* coefficients[] = {centre, side, side};
  for (int i = 0; i < rows + 2; ++i) {
    centre[i] = 3;
    side[i] = -1;
  }
  check(caprock_set_stencil(solver, lower, upper, padding, 3, offsets, coefficients, 1, NULL));
}

/* An element for each cell's own term, and one for each link. */
static void give_elements(void) {
  int64_t element_ptr[2 * kCells + 1] = {0}, ids[3 * kCells];
  double matrices[5 * kCells];
  const double link[] = {1, -1, -1, 1};
  int elements = 0, used = 0, values = 0;
  for (int cell = first; cell < first + rows; ++cell) {
    ids[used++] = cell;
    matrices[values++] = cell == 0 || cell == kCells - 1 ? 2 : 1;
    element_ptr[++elements] = used;
    if (cell == kCells - 1) break;
    ids[used++] = cell;
    ids[used++] = cell + 1;
    for (int k = 0; k < 4; ++k) matrices[values++] = link[k];
    element_ptr[++elements] = used;
  }
  check(caprock_set_options(solver, "elements=matrix_free"));
  check(caprock_set_elements(solver, rows, elements, element_ptr, ids, matrices));
}

int main(int argc, char** argv) {
  int rank = 0, ranks = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  first = kCells * rank / ranks;
  rows = kCells * (rank + 1) / ranks - first;
  for (int form = 1; form < argc; ++form) {
    const int padded = strcmp(argv[form], "stencil") == 0;
    check(caprock_create_mpi(MPI_COMM_WORLD, &solver));
    check(caprock_set_options(solver, "preconditioner=jacobi tolerance=1e-11"));
    if (padded) {
      give_stencil();
    } else if (strcmp(argv[form], "elements") == 0) {
      give_elements();
    } else {
      give_triangle();
    }
    /* Each rank's last row has no topology, as a well has none. */
    int64_t block[kCells];
    double potential[kCells], b[kCells + 2] = {0}, x[kCells + 2] = {0}, iterations = 0;
    for (int i = 0; i < rows; ++i) {
      block[i] = (first + i) / 3;
      potential[i] = b[i + padded] = first + i + 1;
    }
    check(caprock_set_coarse_blocks(solver, rows - 1, block));
    check(caprock_set_row_values(solver, "potential", rows - 1, 1, potential));
    const int status = caprock_solve(solver, b, x);
    check(status);
    check(caprock_get_number(solver, "iterations", &iterations));
    if (rank == 0) printf("%d %d\n", status, (int)iterations);
    caprock_destroy(solver);
  }
  MPI_Finalize();
  return 0;
}
