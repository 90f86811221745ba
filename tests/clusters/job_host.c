/* A host that takes the steps on its command line, in order; jobs_test.py says what must come of
 * them. It exits with 1 at the first step that fails. */
#define _GNU_SOURCE
#include <caprock_mpi.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIDE = 200, ROWS = SIDE * SIDE };

static int32_t row_ptr[ROWS + 1], columns[5 * ROWS], parts[ROWS];
static double values[5 * ROWS], b[ROWS], x[ROWS];
static caprock_solver* solver;

static void require(int holds, const char* what) {
  if (holds) return;
  printf("failed: %s\n", what);
  exit(1);
}

static void check(int status) {
  if (status != CAPROCK_OK) printf("status %d\n", status);
  require(status == CAPROCK_OK, caprock_message(solver));
}

static double exact(int row) { return 1 + row % 7; }

/* A five-point matrix with some storage, and the right-hand side of a known solution. */
static void assemble(void) {
  int count = 0;
  for (int row = 0; row < ROWS; ++row) {
    const int near[] = {row - SIDE, row % SIDE > 0 ? row - 1 : -1, row,
                        (row + 1) % SIDE > 0 ? row + 1 : -1, row + SIDE};
    for (int k = 0; k < 5; ++k) {
      if (near[k] < 0 || near[k] >= ROWS) continue;
      columns[count] = near[k];
      values[count] = near[k] == row ? 4.1 : -1;
      b[row] += values[count++] * exact(near[k]);
    }
    row_ptr[row + 1] = count;
  }
}

static void solve(void) {
  double threads = 0;
  double sum = 0;
  check(caprock_solve(solver, b, x));
  for (int row = 0; row < ROWS; ++row) {
    require(fabs(x[row] - exact(row)) < 1e-4, "the solution");
    sum += x[row] - exact(row);
  }
  check(caprock_get_number(solver, "threads", &threads));
  printf("solved threads=%g error=%a\n", threads, sum);
}

static void create(const char* options, int with_mpi) {
  caprock_destroy(solver);
  check(with_mpi ? caprock_create_mpi(MPI_COMM_SELF, &solver) : caprock_create(&solver));
  check(caprock_set_options(solver, options));
  check(caprock_set_matrix(solver, ROWS, 1, row_ptr, columns, values));
}

/* The child goes on with the steps, and the parent waits for it. */
static void fork_and_wait(void) {
  int status = 0;
  const pid_t child = fork();
  if (child == 0) {
    alarm(100);
    return;
  }
  require(waitpid(child, &status, 0) == child && status == 0, "the child ends well");
  exit(0);
}

/* `field` is VmData or VmSize, which `ulimit -d` and `ulimit -v` limit. */
static long megabytes_of(const char* field) {
  char line[200];
  long kilobytes = 0;
  FILE* status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status) != NULL) {
    if (strstr(line, field) == line) kilobytes = strtol(line + strlen(field) + 1, NULL, 10);
  }
  fclose(status);
  return kilobytes / 1024;
}

/* Leaves this many megabytes beyond what the process has now. */
static void limit(int data, long megabytes) {
  struct rlimit bytes;
  bytes.rlim_cur = bytes.rlim_max = (megabytes_of(data ? "VmData" : "VmSize") + megabytes) << 20;
  require(setrlimit(data ? RLIMIT_DATA : RLIMIT_AS, &bytes) == 0, "setrlimit");
}

static void allocate(long megabytes) {
  void* volatile block = malloc(megabytes << 20);
  require(block != NULL, "the host's own malloc");
  free(block);
}

static void start_mpi(int level) {
  int provided = 0;
  MPI_Init_thread(NULL, NULL, level, &provided);
}

static void take_step(const char* step) {
  const char* colon = strchr(step, ':');
  const char* argument = colon != NULL ? colon + 1 : "";
  const long number = strtol(argument, NULL, 10);
  const size_t length = strcspn(step, ":");
#define IS(name) (length == strlen(name) && strncmp(step, name, length) == 0)
  if (IS("create") || IS("create_mpi")) {
    create(argument, IS("create_mpi"));
  } else if (IS("solve")) {
    solve();
  } else if (IS("partition")) {
    check(caprock_partition(solver, 2, parts));
  } else if (IS("fork")) {
    fork_and_wait();
  } else if (IS("limit_data") || IS("limit_addresses")) {
    limit(IS("limit_data"), number);
  } else if (IS("malloc")) {
    allocate(number);
  } else if (IS("mpi_single") || IS("mpi_funneled")) {
    start_mpi(IS("mpi_single") ? MPI_THREAD_SINGLE : MPI_THREAD_FUNNELED);
  } else if (IS("mpi_finalize")) {
    MPI_Finalize();
  } else if (IS("environment")) {
    for (char** entry = environ; *entry != NULL; ++entry) printf("%s:%s\n", argument, *entry);
  } else {
    require(IS("run") && system(argument) == 0, step);
  }
}

int main(int argc, char** argv) {
  setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
  assemble();
  for (int k = 1; k < argc; ++k) take_step(argv[k]);
  return caprock_destroy(solver);
}
