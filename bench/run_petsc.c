/* An ordinary PETSc program on a sequence of systems with one pattern. Its flags choose the method,
 * so that Caprock's plug-in and PETSc's own preconditioners are timed by the same code.
 * usage: run_petsc "FLAGS" TOLERANCE BLOCK_SIZE SYSTEM... */
#include <petscksp.h>

#include "system.h"

/* This rank's rows as an AIJ matrix, the one format that all the preconditioners take. */
static PetscErrorCode make_matrix(const System* s, PetscInt block_size, Mat* a) {
  PetscInt rows = PETSC_DECIDE;
  PetscInt all_rows = s->rows;
  PetscInt past = 0;
  PetscInt* row_ptr = NULL;
  PetscCall(PetscSplitOwnershipBlock(PETSC_COMM_WORLD, block_size, &rows, &all_rows));
  PetscCallMPI(MPI_Scan(&rows, &past, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  const int32_t* own = s->row_ptr + past - rows;
  PetscCall(PetscMalloc1(rows + 1, &row_ptr));
  for (PetscInt i = 0; i <= rows; ++i) row_ptr[i] = own[i] - own[0];
  PetscCall(MatCreate(PETSC_COMM_WORLD, a));
  PetscCall(MatSetSizes(*a, rows, rows, all_rows, all_rows));
  PetscCall(MatSetBlockSize(*a, block_size));
  PetscCall(MatSetType(*a, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*a, row_ptr, s->columns + own[0], s->values + own[0]));
  PetscCall(MatMPIAIJSetPreallocationCSR(*a, row_ptr, s->columns + own[0], s->values + own[0]));
  PetscCall(PetscFree(row_ptr));
  return 0;
}

static double time_of_all(void) {
  MPI_Barrier(PETSC_COMM_WORLD);
  return seconds();
}

/* The Mat is the host's whatever the method, so making it is not timed. */
static PetscErrorCode solve_and_print(KSP ksp, Mat a, const System* s) {
  PetscInt first = 0;
  PetscInt past = 0;
  PetscInt iterations = 0;
  Vec b = NULL;
  Vec x = NULL;
  double* whole = NULL;
  PetscCall(MatGetOwnershipRange(a, &first, &past));
  PetscCall(PetscCalloc1(s->rows, &whole));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, past - first, s->rows, s->rhs + first, &b));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, past - first, s->rows, whole + first, &x));
  PetscCall(KSPSetOperators(ksp, a, a));
  const double start = time_of_all();
  PetscCall(KSPSetUp(ksp));
  const double set_up = time_of_all();
  PetscCall(KSPSolve(ksp, b, x));
  const double solved = time_of_all();
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, whole, s->rows, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  if (PetscGlobalRank == 0) print_result(s, whole, 0, set_up - start, solved - set_up, iterations);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(PetscFree(whole));
  return 0;
}

int main(int argc, char** argv) {
  KSP ksp = NULL;
  Mat a = NULL;
  if (argc < 5) return 2;
  PetscCall(PetscOptionsInsertString(NULL, argv[1]));
  PetscCall(PetscInitializeNoArguments());
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetTolerances(ksp, strtod(argv[2], NULL), 0, PETSC_DEFAULT, 1000));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED)); /* one stopping rule for all */
  PetscCall(KSPSetFromOptions(ksp));
  for (int file = 4; file < argc; ++file) {
    System s = read_system(argv[file]);
    Mat next = NULL;
    PetscCall(make_matrix(&s, (PetscInt)strtol(argv[3], NULL, 10), a == NULL ? &a : &next));
    if (next != NULL) PetscCall(MatCopy(next, a, SAME_NONZERO_PATTERN));
    PetscCall(MatDestroy(&next));
    PetscCall(solve_and_print(ksp, a, &s));
    free_system(&s);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&a));
  return PetscFinalize();
}
