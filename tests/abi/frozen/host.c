/* A host written against release 1.0, in C89 and without MPI. Never edit it. */
#include <caprock.h>
#include <stdio.h>
#include <string.h>

#define N 400
#define EXPECT(condition) expect(condition, __LINE__)

static caprock_solver* solver;
static int failures;

static void expect(int holds, int line) {
  if (holds) return;
  printf("line %d failed: %s\n", line, caprock_message(solver));
  ++failures;
}

static double exact(int i) { return 1 + i % 7; }

static int is_exact_over(const double* x, double divisor) {
  int i;
  for (i = 0; i < N; ++i) {
    const double error = divisor * x[i] - exact(i);
    if (!(error * error < 1e-12)) return 0;
  }
  return 1;
}

static int cancel(void* context, int32_t iteration, double residual, const double* x,
                  const double* r) {
  *(int32_t*)context = iteration;
  return iteration == 2 && residual > 0 && !x && !r ? CAPROCK_CANCEL : CAPROCK_CONTINUE;
}

static void expect_constants(void) {
  const int statuses[] = {
      CAPROCK_ERROR_INTERNAL,     CAPROCK_ERROR_CALLBACK, CAPROCK_ERROR_FILE,
      CAPROCK_ERROR_COMMUNICATOR, CAPROCK_ERROR_SETUP,    CAPROCK_ERROR_UNSUPPORTED,
      CAPROCK_ERROR_MEMORY,       CAPROCK_ERROR_LIMIT,    CAPROCK_ERROR_TOPOLOGY,
      CAPROCK_ERROR_ORDER,        CAPROCK_ERROR_VALUE,    CAPROCK_ERROR_INDEX,
      CAPROCK_ERROR_OPTION,       CAPROCK_ERROR_ARGUMENT, CAPROCK_OK,
      CAPROCK_NOT_CONVERGED,      CAPROCK_STAGNATED,      CAPROCK_DIVERGED,
      CAPROCK_BREAKDOWN,          CAPROCK_INCONSISTENT,   CAPROCK_CANCELLED};
  const int verdicts[] = {CAPROCK_CONTINUE, CAPROCK_ACCEPT, CAPROCK_CANCEL};
  int k;
  for (k = 0; k < 21; ++k) EXPECT(statuses[k] == k - 14 && *caprock_status_text(k - 14) != 0);
  for (k = 0; k < 3; ++k) EXPECT(verdicts[k] == k);
}

int main(void) {
  static const char* const methods[] = {"auto", "amg", "msrsb", "msfv", "smg", "ilu", "jacobi"};
  static int32_t row_ptr[N + 1], columns[3 * N];
  static double values[3 * N], b[N], x[N];
  char options[64];
  double number = 0;
  int32_t seen = 0;
  int i, j, entries = 0;

  for (i = 0; i < N; ++i) {
    for (j = i - 1; j <= i + 1; ++j) {
      if (j < 0 || j == N) continue;
      columns[entries] = j;
      values[entries] = j == i ? 2.25 : -1;
      b[i] += values[entries++] * exact(j);
    }
    row_ptr[i + 1] = entries;
  }

  expect_constants();
  EXPECT(caprock_create(&solver) == CAPROCK_OK);
  EXPECT(caprock_solve(solver, b, x) == CAPROCK_ERROR_ORDER);
  EXPECT(caprock_set_options(solver, "no_such_key=1") == CAPROCK_ERROR_OPTION);
  EXPECT(caprock_set_number(solver, "tolerance", 1e-11) == CAPROCK_OK);
  EXPECT(caprock_set_matrix(solver, N, 1, row_ptr, columns, values) == CAPROCK_OK);
  EXPECT(caprock_set_grid(solver, N, 1, 1) == CAPROCK_OK);
  for (i = 0; i < 7; ++i) {
    sprintf(options, "preconditioner=%s", methods[i]);
    memset(x, 0, sizeof x);
    EXPECT(caprock_set_options(solver, options) == CAPROCK_OK);
    EXPECT(caprock_solve(solver, b, x) == CAPROCK_OK && is_exact_over(x, 1));
  }
  EXPECT(strcmp(caprock_get_text(solver, "preconditioner"), "jacobi") == 0);
  EXPECT(caprock_get_number(solver, "residual", &number) == CAPROCK_OK && number <= 1e-11);

  for (i = 0; i < entries; ++i) values[i] *= 2;
  EXPECT(caprock_update_values(solver, values) == CAPROCK_OK);
  EXPECT(caprock_solve(solver, b, x) == CAPROCK_OK && is_exact_over(x, 2));

  EXPECT(caprock_set_options(solver, "max_iterations=3") == CAPROCK_OK);
  EXPECT(caprock_solve(solver, b, x) == CAPROCK_NOT_CONVERGED);
  EXPECT(caprock_get_number(solver, "iterations", &number) == CAPROCK_OK && number == 3);
  EXPECT(caprock_set_monitor(solver, cancel, &seen) == CAPROCK_OK);
  EXPECT(caprock_solve(solver, b, x) == CAPROCK_CANCELLED && seen == 2);
  EXPECT(caprock_destroy(solver) == CAPROCK_OK);
  if (failures == 0) puts("solved");
  return failures != 0;
}
