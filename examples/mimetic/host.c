#include "host.h"

#include <caprock_mpi.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cell.h"

enum { LINKS = FACES + 1 };

/* A cell's links are its faces and perhaps a well. Link n lets out sum over m of
 * t[n][m] (p - pressure[m]). */
typedef struct {
  Geometry geometry;
  int links;
  double t[LINKS][LINKS];
  double row_sum[LINKS], total;
  int known[LINKS];
  double pressure[LINKS]; /* where known */
  int64_t id[LINKS];
  int owned[LINKS];
} Cell;

/* This rank's arrays for Caprock. */
typedef struct {
  int64_t rows, elements;
  int64_t *owned_ids, *element_ptr, *ids;
  double *matrices, *parts;
} System;

static void* allocate(int64_t count, size_t size) {
  void* array = calloc((size_t)count + 1, size);
  if (array == NULL) MPI_Abort(MPI_COMM_WORLD, 1);
  return array;
}

static void check(const caprock_solver* solver, int status) {
  if (status == CAPROCK_OK) return;
  fprintf(stderr, "%s: %s\n", caprock_status_text(status), caprock_message(solver));
  MPI_Abort(MPI_COMM_WORLD, 1);
}

/* Ids need not be consecutive: a face is named after its first node, and wells count down. */
static int64_t face_id(const int* size, const int* ijk, int face) {
  int64_t node = 0;
  for (int d = 2; d >= 0; --d) node = node * (size[d] + 1) + ijk[d] + (face == 2 * d + 1);
  return 3 * node + face / 2;
}

static int64_t well_id(int well) { return -1 - well; }

/* Peaceman's index, for rock that is isotropic in the plane. */
static double well_index(const Geometry* cell, double permeability, double radius) {
  double width[3];
  for (int d = 0; d < 3; ++d)
    width[d] = cell->face_centre[2 * d + 1][d] - cell->face_centre[2 * d][d];
  return 2 * acos(-1) * permeability * width[2] / log(0.14 * hypot(width[0], width[1]) / radius);
}

static Cell make_cell(const Model* model, int64_t number) {
  const int* size = model->size;
  const int ijk[3] = {(int)(number % size[0]), (int)(number / size[0] % size[1]),
                      (int)(number / size[0] / size[1])};
  double corner[CORNERS][3], permeability[3][3], t[FACES][FACES];
  for (int c = 0; c < CORNERS; ++c) {
    const int node[3] = {ijk[0] + c % 2, ijk[1] + c / 2 % 2, ijk[2] + c / 4};
    model->node(node, corner[c]);
  }
  Cell cell = {.geometry = cell_geometry(corner), .links = FACES};
  model->permeability(ijk, permeability);
  inner_product(&cell.geometry, permeability, t);
  for (int f = 0; f < FACES; ++f) {
    for (int g = 0; g < FACES; ++g) cell.t[f][g] = t[f][g];
    const int outer = ijk[f / 2] == (f % 2 ? size[f / 2] - 1 : 0);
    cell.known[f] = outer && model->pressure != NULL;
    if (cell.known[f]) cell.pressure[f] = model->pressure(cell.geometry.face_centre[f]);
    cell.id[f] = face_id(size, ijk, f);
    cell.owned[f] = outer || f % 2 == 0;
  }
  for (int w = 0; w < model->well_count; ++w) {
    const Well* well = &model->wells[w];
    if (well->i != ijk[0] || well->j != ijk[1]) continue;
    cell.links = LINKS;
    cell.t[FACES][FACES] = well_index(&cell.geometry, permeability[0][0], model->well_radius);
    cell.known[FACES] = !well->has_rate;
    cell.pressure[FACES] = well->target;
    cell.id[FACES] = well_id(w);
    cell.owned[FACES] = ijk[2] == 0;
  }
  for (int n = 0; n < cell.links; ++n) {
    for (int m = 0; m < cell.links; ++m) cell.row_sum[n] += cell.t[n][m];
    cell.total += cell.row_sum[n];
  }
  return cell;
}

/* What flows into a cell flows out, which gives its pressure and leaves t - (t 1)(t 1)' / 1' t 1.
 * Known pressures go to the right-hand side, and so does a well's rate, in the cell that owns it.
 */
static System build_system(const Model* model, int64_t first, int64_t cells) {
  System s = {.elements = cells,
              .owned_ids = allocate(cells * LINKS, sizeof(int64_t)),
              .element_ptr = allocate(cells + 1, sizeof(int64_t)),
              .ids = allocate(cells * LINKS, sizeof(int64_t)),
              .matrices = allocate(cells * LINKS * LINKS, sizeof(double)),
              .parts = allocate(cells * LINKS, sizeof(double))};
  int64_t slot = 0, entry = 0;
  for (int64_t e = 0; e < cells; ++e) {
    const Cell cell = make_cell(model, first + e);
    for (int n = 0; n < cell.links; ++n) {
      if (cell.known[n]) continue;
      if (cell.owned[n]) s.owned_ids[s.rows++] = cell.id[n];
      if (cell.owned[n] && n == FACES) s.parts[slot] = model->wells[-1 - cell.id[n]].target;
      for (int m = 0; m < cell.links; ++m) {
        const double value = cell.t[n][m] - cell.row_sum[n] * cell.row_sum[m] / cell.total;
        if (cell.known[m]) {
          s.parts[slot] -= value * cell.pressure[m];
        } else {
          s.matrices[entry++] = value;
        }
      }
      s.ids[slot++] = cell.id[n];
    }
    s.element_ptr[e + 1] = slot;
  }
  return s;
}

/* Recovers each cell's pressure from those of its links, which are in s->parts. */
static void measure(const Model* model, int64_t first, const System* s, Outcome* outcome) {
  for (int64_t e = 0, slot = 0; e < s->elements; ++e) {
    Cell cell = make_cell(model, first + e);
    double p = 0;
    for (int n = 0; n < cell.links; ++n) {
      if (!cell.known[n]) cell.pressure[n] = s->parts[slot++];
      p += cell.row_sum[n] * cell.pressure[n] / cell.total;
    }
    for (int f = 0; model->pressure != NULL && f < FACES; ++f) {
      const double in_face = cell.pressure[f] - model->pressure(cell.geometry.face_centre[f]);
      const double in_cell = p - model->pressure(cell.geometry.centre);
      outcome->error = fmax(outcome->error, fmax(fabs(in_face), fabs(in_cell)));
    }
    if (cell.links == FACES) continue;
    if (cell.known[FACES]) outcome->produced += cell.t[FACES][FACES] * (p - cell.pressure[FACES]);
    outcome->well_pressure = fmax(outcome->well_pressure, cell.pressure[FACES]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &outcome->error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &outcome->well_pressure, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &outcome->produced, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

Outcome solve_model(const Model* model, const char* options) {
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int64_t layer = (int64_t)model->size[0] * model->size[1];
  const int64_t first = layer * (model->size[2] * rank / ranks);
  const System s =
      build_system(model, first, layer * (model->size[2] * (rank + 1) / ranks) - first);
  double* x = allocate(s.rows, sizeof(double));
  Outcome outcome = {.unknowns = (double)s.rows, .seconds = -MPI_Wtime()};

  caprock_solver* solver = NULL;
  check(NULL, caprock_create_mpi(MPI_COMM_WORLD, &solver));
  check(solver, caprock_set_options(solver, options));
  check(solver, caprock_set_ids(solver, s.rows, s.owned_ids, 0, NULL));
  check(solver, caprock_set_elements(solver, s.rows, s.elements, s.element_ptr, s.ids, s.matrices));
  check(solver, caprock_sum_from_elements(solver, s.parts, x));
  check(solver, caprock_solve(solver, x, x));
  check(solver, caprock_copy_to_elements(solver, x, s.parts));
  check(solver, caprock_get_number(solver, "iterations", &outcome.iterations));
  check(solver, caprock_get_number(solver, "residual", &outcome.residual));
  check(solver, caprock_get_number(solver, "peak_memory", &outcome.peak_memory));
  check(solver, caprock_get_number(solver, "matrix_free", &outcome.matrix_free));
  caprock_destroy(solver);

  outcome.seconds += MPI_Wtime();
  MPI_Allreduce(MPI_IN_PLACE, &outcome.unknowns, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  measure(model, first, &s, &outcome);
  free(x);
  free(s.owned_ids);
  free(s.element_ptr);
  free(s.ids);
  free(s.matrices);
  free(s.parts);
  return outcome;
}
