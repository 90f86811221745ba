/* The mimetic face system of SPE10 model 2, with the wells of Singh (2010, 9.2.2): 5000 barrels a
 * day go in at the centre, and the corners produce at 400 psi. His best solver takes 87 iterations.
 *
 *   caprock_mimetic_spe10 [FIRST_LAYER LAST_LAYER]
 *
 * It reads spe10/kx.f32 and kz.f32 from the folder in CAPROCK_DATA. With
 * CAPROCK_OPTIONS=elements=matrix_free it takes less memory, and more iterations. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "host.h"

enum { NX = 60, NY = 220, NZ = 85, MOST_ITERATIONS = 87, SKIPPED = 77 };

static float horizontal[NZ][NY][NX], vertical[NZ][NY][NX];
static int top_layer = 0;

static int read_field(const char* name, float* field) {
  const char* folder = getenv("CAPROCK_DATA");
  char path[4096];
  snprintf(path, sizeof path, "%s/spe10/%s.f32", folder != NULL ? folder : ".", name);
  FILE* file = fopen(path, "rb");
  if (file == NULL) return 0;
  const size_t whole = fread(field, sizeof horizontal, 1, file);
  fclose(file);
  return whole == 1;
}

static void node(const int ijk[3], double position[3]) {
  static const double feet[3] = {20, 10, 2};
  for (int d = 0; d < 3; ++d) position[d] = feet[d] * ijk[d];
}

static void rock(const int ijk[3], double tensor[3][3]) {
  const double darcy = 0.001127; /* field units, at one centipoise */
  for (int n = 0; n < 9; ++n) tensor[n / 3][n % 3] = 0;
  tensor[0][0] = tensor[1][1] = darcy * horizontal[top_layer + ijk[2]][ijk[1]][ijk[0]];
  tensor[2][2] = darcy * vertical[top_layer + ijk[2]][ijk[1]][ijk[0]];
}

static int run(int first, int last, int rank) {
  if (first < 1 || last < first || last > NZ) {
    if (rank == 0) fprintf(stderr, "the layers are 1 to %d\n", NZ);
    return 2;
  }
  if (!read_field("kx", &horizontal[0][0][0]) || !read_field("kz", &vertical[0][0][0])) {
    if (rank == 0) puts("skipped: SPE10 is not in CAPROCK_DATA");
    return SKIPPED;
  }
  top_layer = first - 1;
  const int layers = last - top_layer;
  const double rate = 5000.0 * layers / NZ;
  const Well wells[] = {{29, 109, 1, rate},
                        {0, 0, 0, 400},
                        {NX - 1, 0, 0, 400},
                        {0, NY - 1, 0, 400},
                        {NX - 1, NY - 1, 0, 400}};
  const Model model = {{NX, NY, layers}, node, rock, NULL, 5, wells, 0.41};
  const Outcome outcome = solve_model(&model, "tolerance=4.6e-7");
  if (rank == 0) {
    printf("%.0f unknowns: %.0f iterations to %.1e in %.2f s; %.3f of %.3f barrels produced\n",
           outcome.unknowns, outcome.iterations, outcome.residual, outcome.seconds,
           outcome.produced, rate);
  }
  if (rank == 0) printf("Caprock's arrays peaked at %.0f MB\n", outcome.peak_memory / 1e6);
  const int quick = outcome.matrix_free != 0 || outcome.iterations <= MOST_ITERATIONS;
  const int balanced = fabs(outcome.produced - rate) < 1e-3 * rate;
  return quick && balanced ? 0 : 1;
}

int main(int argc, char** argv) {
  int provided = 0, rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const int status = argc == 3 ? run(atoi(argv[1]), atoi(argv[2]), rank) : run(1, NZ, rank);
  MPI_Finalize();
  return status;
}
