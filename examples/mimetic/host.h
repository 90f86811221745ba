/* A small hybrid mimetic host. Each rank takes some layers of cells, eliminates each cell's fluxes
 * and pressure, and hands the cell matrices to Caprock. The unknowns are the pressures of the faces
 * and of the wells that have a set rate. */
#ifndef MIMETIC_HOST_H
#define MIMETIC_HOST_H

typedef struct {
  int i, j;     /* it is vertical, and open in every layer */
  int has_rate; /* `target` is the rate injected; otherwise the bottom-hole pressure */
  double target;
} Well;

typedef struct {
  int size[3];
  void (*node)(const int ijk[3], double position[3]);
  void (*permeability)(const int ijk[3], double tensor[3][3]); /* over viscosity */
  /* The pressure on the boundary, against which the answer is also compared. NULL: no flow. */
  double (*pressure)(const double position[3]);
  int well_count;
  const Well* wells;
  double well_radius;
} Model;

typedef struct {
  double unknowns, peak_memory, matrix_free, iterations, residual, seconds;
  double error;         /* the largest, in a face or a cell, if the model has a `pressure` */
  double produced;      /* by the wells that have a set pressure */
  double well_pressure; /* the highest of all wells */
} Outcome;

/* On MPI_COMM_WORLD. Ends the program if Caprock does not solve it. */
Outcome solve_model(const Model* model, const char* options);

#endif
