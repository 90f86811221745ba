/* The hybrid mimetic method on a distorted grid with a full permeability tensor: first a linear
 * pressure, which it must reproduce exactly, then three wells in layered rock. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>

#include "host.h"

/* Bent pillars, layers that each tilt their own way, and a shear. Every face stays plane. */
static void node(const int ijk[3], double position[3]) {
  const double i = ijk[0], j = ijk[1], k = ijk[2];
  const double x = 10 * i + 2.5 * sin(1.3 * i + 2.1 * j), y = 10 * j + 2.5 * cos(1.7 * i - 0.9 * j);
  const double z = 4 * k + 0.006 * x * sin(2 * k) + 0.005 * y * cos(3 * k);
  position[0] = x + 0.4 * z;
  position[1] = y - 0.3 * z;
  position[2] = z + 0.05 * x;
}

static void uniform_rock(const int ijk[3], double tensor[3][3]) {
  static const double full[3][3] = {{5, 1.5, 0.4}, {1.5, 3, -0.3}, {0.4, -0.3, 0.8}};
  (void)ijk;
  for (int n = 0; n < 9; ++n) tensor[n / 3][n % 3] = full[n / 3][n % 3];
}

static void layered_rock(const int ijk[3], double tensor[3][3]) {
  const double factor = pow(10, 1.5 * sin(2.4 * ijk[2]) + 0.5 * sin(0.7 * ijk[0] + 0.4 * ijk[1]));
  uniform_rock(ijk, tensor);
  for (int n = 0; n < 9; ++n) tensor[n / 3][n % 3] *= factor;
}

static double linear_pressure(const double x[3]) {
  return 200 + 0.7 * x[0] - 0.4 * x[1] + 1.1 * x[2];
}

int main(int argc, char** argv) {
  int provided = 0, rank = 0, right = 1;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const double rate = 500;
  const Well wells[] = {{6, 5, 1, rate}, {0, 0, 0, 100}, {11, 9, 0, 100}};
  const Model linear = {{12, 10, 6}, node, uniform_rock, linear_pressure, 0, NULL, 0};
  const Model flood = {{12, 10, 6}, node, layered_rock, NULL, 3, wells, 0.1};
  const char* options[] = {"tolerance=1e-12 elements=assembled",
                           "tolerance=1e-12 elements=matrix_free"};
  double well_pressure[2];
  for (int n = 0; n < 2; ++n) {
    const Outcome exact = solve_model(&linear, options[n]);
    const Outcome wet = solve_model(&flood, options[n]);
    well_pressure[n] = wet.well_pressure;
    right = right && exact.error < 1e-7 && fabs(wet.produced - rate) < 1e-6 * rate;
    if (rank != 0) continue;
    printf("%s\n  linear pressure: %.0f iterations, largest error %.1e\n", options[n],
           exact.iterations, exact.error);
    printf("  wells: %.0f iterations, %.6f of %.0f produced, injector at %.6f\n", wet.iterations,
           wet.produced, rate, wet.well_pressure);
  }
  right = right && fabs(well_pressure[0] - well_pressure[1]) < 1e-7 * well_pressure[0];
  MPI_Finalize();
  return right ? 0 : 1;
}
