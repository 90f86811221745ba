/* A distributed C host. Scalar and block systems on a heterogeneous grid, against a dense solve. */
#include <caprock_mpi.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { kSide = 13, kCells = kSide * kSide, kMost = 2 * kCells };

static double dense[kMost][kMost + 1]; /* the last column is b, and after elimination x */
static int32_t row_ptr[kCells + 1], columns[5 * kCells];
static double values[4 * 5 * kCells], b[kMost], x[kMost];
static int failures;

static int neighbours(int c, int d) {
  return (c - d == 1 && c % kSide != 0) || (d - c == 1 && d % kSide != 0) || c - d == kSide ||
         d - c == kSide;
}

/* Pressure alone, or with an upwinded second unknown in each cell. */
static void make_system(int size) {
  memset(dense, 0, sizeof dense);
  for (int c = 0; c < kCells; ++c) {
    double* pressure = dense[size * c];
    double* transport = dense[size * c + 1];
    pressure[size * c] = c % kSide == 0 ? 10 : 1e-3;
    for (int d = 0; d < kCells; ++d) {
      if (!neighbours(c, d)) continue;
      const double flow = pow(10, 2 * sin(0.7 * (c + d)));
      pressure[size * c] += flow;
      pressure[size * d] = -flow;
      if (size == 1) continue;
      transport[2 * c] += 0.3 * flow;
      transport[2 * d] = -0.3 * flow;
      transport[2 * (d < c ? d : c) + 1] += d < c ? -0.1 : 0.1;
    }
    if (size == 2) {
      pressure[2 * c + 1] = 1e-4;
      transport[2 * c + 1] += 1;
    }
  }
  for (int i = 0; i < size * kCells; ++i) dense[i][kMost] = cos(i);
}

static void take_rows(int size, int first, int last) {
  int entries = 0;
  for (int c = first; c < last; ++c) {
    for (int d = 0; d < kCells; ++d) {
      if (d != c && !neighbours(c, d)) continue;
      for (int k = 0; k < size * size; ++k) {
        values[size * size * entries + k] = dense[size * c + k / size][size * d + k % size];
      }
      columns[entries++] = d;
    }
    row_ptr[c - first + 1] = entries;
  }
  for (int i = size * first; i < size * last; ++i) b[i - size * first] = dense[i][kMost];
}

static void eliminate(int n) {
  for (int k = 0; k < n; ++k) {
    for (int i = 0; i < n; ++i) {
      const double factor = dense[i][k] / dense[k][k];
      if (i == k || factor == 0) continue;
      for (int j = k; j <= kMost; ++j) dense[i][j] -= factor * dense[k][j];
    }
  }
  for (int i = 0; i < n; ++i) dense[i][kMost] /= dense[i][i];
}

static void check(int size, const char* options, int first, int last) {
  caprock_solver* solver = NULL;
  int status = caprock_create_mpi(MPI_COMM_WORLD, &solver);
  if (status == CAPROCK_OK) status = caprock_set_number(solver, "tolerance", 1e-11);
  if (status == CAPROCK_OK) status = caprock_set_options(solver, options);
  if (status == CAPROCK_OK) {
    status = caprock_set_matrix(solver, last - first, size, row_ptr, columns, values);
  }
  memset(x, 0, sizeof x);
  if (status == CAPROCK_OK) status = caprock_solve(solver, b, x);
  double error = 0;
  for (int i = size * first; i < size * last; ++i) {
    error += fabs(x[i - size * first] - dense[i][kMost]);
  }
  if (status != CAPROCK_OK || !(error < 1e-6)) {
    printf("blocks of %d, '%s': error %g. %s\n", size, options, error, caprock_message(solver));
    ++failures;
  }
  caprock_destroy(solver);
}

int main(void) {
  int rank = 0;
  int ranks = 0;
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  /* Of three ranks, the middle one is empty. */
  const int first = ranks == 3 && rank > 0 ? 50 : rank * kCells / ranks;
  const int last = ranks == 3 && rank < 2 ? 50 : (rank + 1) * kCells / ranks;
  for (int size = 1; size <= 2; ++size) {
    make_system(size);
    take_rows(size, first, last);
    eliminate(size * kCells);
    check(size, "", first, last);
    check(size, "preconditioner=ilu krylov=bicgstab", first, last);
    check(size, size == 1 ? "preconditioner=amg" : "preconditioner=cpr", first, last);
    if (size == 1) check(size, "preconditioner=muelu", first, last);
  }
  MPI_Finalize();
  return failures != 0;
}
