/* Caprock on a generated field, of which each rank makes its own cube, so that any size can be run.
 * Pressure is fixed on the two faces across j. With two unknowns, it is an oil-water Jacobian.
 * usage: run_generated OPTIONS BLOCK_SIZE CELLS_ALONG_A_CUBE   (on 1, 8, 27, ... ranks) */
#include <string.h>

#include "host.h"

/* Beds and channels over three decades, and one more decade of noise from cell to cell. */
static double permeability(const int* at) {
  const double i = at[0], j = at[1], k = at[2];
  const double noise = sin(12.9898 * i + 78.233 * j + 37.719 * k) * 43758.5453;
  const double bodies = sin(0.31 * i + 2 * sin(0.13 * j) + 1.7 * k) + 0.5 * sin(0.9 * k + 0.07 * j);
  return pow(10, bodies + noise - floor(noise));
}

static double saturation(const int* at) { return 0.5 + 0.3 * sin(0.2 * at[1] + 0.5 * at[2]); }

/* Adds the flow from `at` to `other` to the blocks of both. Flow runs along j, and is upwinded. */
static void add_flow(int b, const int* at, const int* other, double t, double* own,
                     double* theirs) {
  if (b == 1) {
    *own += t;
    *theirs -= t;
    return;
  }
  const double drop = other[1] - at[1];
  const double s = saturation(drop >= 0 ? at : other);
  const double mobility[2] = {s * s, (1 - s) * (1 - s) / 3};
  const double slope[2] = {2 * s, -2 * (1 - s) / 3};
  for (int phase = 0; phase < 2; ++phase) {
    own[2 * phase] += t * mobility[phase];
    theirs[2 * phase] -= t * mobility[phase];
    (drop >= 0 ? own : theirs)[2 * phase + 1] += t * drop * slope[phase];
  }
}

static void add_row(System* s, int b, int side, const int* at, int row) {
  static const double shape[3] = {1, 4, 10}; /* cells of 20 x 10 x 2, kv a tenth of kh */
  const size_t area = (size_t)b * b;
  int32_t end = s->row_ptr[row];
  double* own = s->values + end * area;
  s->columns[end++] = (at[2] * side + at[1]) * side + at[0];
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    int other[3] = {at[0], at[1], at[2]};
    other[axis] += face % 2 ? 1 : -1;
    if (other[axis] >= 0 && other[axis] < side) {
      const double t = 2 * shape[axis] / (1 / permeability(at) + 1 / permeability(other));
      add_flow(b, at, other, t, own, s->values + end * area);
      s->columns[end++] = (other[2] * side + other[1]) * side + other[0];
    } else if (axis == 1) {
      double outside[4] = {0, 0, 0, 0};
      add_flow(b, at, other, 2 * shape[axis] * permeability(at), own, outside);
      for (int r = 0; r < b && other[1] < 0; ++r) s->rhs[row * b + r] -= outside[r * b];
    }
  }
  if (b == 2) {
    own[1] += 20; /* pore volume over the time step */
    own[3] -= 20;
  }
  s->row_ptr[row + 1] = end;
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const Ranks world = start_host(&argc, &argv);
  const int b = (int)strtol(argv[2], NULL, 10);
  const int n = (int)strtol(argv[3], NULL, 10);
  const int cubes = (int)lround(cbrt(world.size));
  const int side = n * cubes;
  const int cells = n * n * n;
  const int corner[3] = {world.rank % cubes, world.rank / cubes % cubes,
                         world.rank / cubes / cubes};
  System s = {cells, calloc(cells + 1, 4), calloc(cells, 28), calloc((size_t)cells * b * b, 56),
              calloc((size_t)cells * b, 8)};
  int64_t* ids = calloc(cells, sizeof *ids);
  double* x = calloc((size_t)cells * b, sizeof *x);
  for (int row = 0; row < cells; ++row) {
    const int at[3] = {corner[0] * n + row % n, corner[1] * n + row / n % n,
                       corner[2] * n + row / n / n};
    add_row(&s, b, side, at, row);
    ids[row] = s.columns[s.row_ptr[row]];
  }
  check(caprock_set_options(solver, argv[1]));
  const double start = synced_seconds();
  if (world.size > 1) check(caprock_set_ids(solver, cells, ids, 0, NULL));
  check(caprock_set_matrix(solver, cells, b, s.row_ptr, s.columns, s.values));
  if (strstr(argv[1], "smg") != NULL) check(caprock_set_grid(solver, side, side, side));
  check(caprock_setup(solver));
  check(caprock_solve(solver, s.rhs, x));
  const char* names[] = {"iterations",  "messages",      "bytes", "reductions",
                         "peak_memory", "solve_seconds", NULL};
  print_largest(names, synced_seconds() - start);
  free(x);
  free(ids);
  free_system(&s);
  return stop_host();
}
