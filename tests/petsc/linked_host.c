/* A host that links the plug-in and registers it by a call. On a DMDA with a harmonic solution, it
 * also shows that the grid reaches the methods that need one. */
#include <caprock_petsc.h>
#include <petscdmda.h>
#include <petscksp.h>
#include <string.h>

enum { kSide = 17 };

static double harmonic(PetscInt i, PetscInt j) { return (double)(i * i - j * j + 3 * i * j); }

static PetscErrorCode add_cell(Mat a, PetscScalar** b, PetscInt i, PetscInt j) {
  const MatStencil cell = {.i = i, .j = j};
  const MatStencil around[] = {
      {.i = i - 1, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j - 1}, {.i = i, .j = j + 1}};
  const PetscScalar centre = 4;
  const PetscScalar coupling = -1;
  PetscCall(MatSetValuesStencil(a, 1, &cell, 1, &cell, &centre, INSERT_VALUES));
  for (const MatStencil* other = around; other < around + 4; ++other) {
    if (other->i < 0 || other->j < 0 || other->i == kSide || other->j == kSide) {
      b[j][i] += harmonic(other->i, other->j);
    } else {
      PetscCall(MatSetValuesStencil(a, 1, &cell, 1, other, &coupling, INSERT_VALUES));
    }
  }
  return 0;
}

static PetscErrorCode assemble(DM grid, Mat a, Vec b, Vec exact) {
  DMDALocalInfo box;
  PetscScalar** rhs = NULL;
  PetscScalar** solution = NULL;
  PetscCall(DMDAGetLocalInfo(grid, &box));
  PetscCall(DMDAVecGetArray(grid, b, &rhs));
  PetscCall(DMDAVecGetArray(grid, exact, &solution));
  for (PetscInt j = box.ys; j < box.ys + box.ym; ++j) {
    for (PetscInt i = box.xs; i < box.xs + box.xm; ++i) {
      PetscCall(add_cell(a, rhs, i, j));
      solution[j][i] = harmonic(i, j);
    }
  }
  PetscCall(DMDAVecRestoreArray(grid, exact, &solution));
  PetscCall(DMDAVecRestoreArray(grid, b, &rhs));
  PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  return 0;
}

/* b becomes the error. */
static PetscErrorCode solve_by_smg(Mat a, Vec b, Vec exact) {
  KSP ksp = NULL;
  PC pc = NULL;
  caprock_solver* solver = NULL;
  PetscInt iterations = 0;
  PetscReal error = 0;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, a, a));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCAPROCK));
  PetscCall(PCCaprockGetSolver(pc, &solver));
  caprock_set_options(solver, "preconditioner=smg");
  PetscCall(KSPSolve(ksp, b, b));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecAXPY(b, -1, exact));
  PetscCall(VecNorm(b, NORM_INFINITY, &error));
  const char* method = caprock_get_text(solver, "preconditioner");
  PetscCheck(error < 1e-7 && iterations <= 12 && strcmp(method, "smg") == 0, PETSC_COMM_WORLD,
             PETSC_ERR_PLIB, "%s: error %g after %d iterations", method, error, (int)iterations);
  PetscCall(KSPDestroy(&ksp));
  return 0;
}

int main(int argc, char** argv) {
  DM grid = NULL;
  Mat a = NULL;
  Vec b = NULL;
  Vec exact = NULL;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PCCaprockRegister());
  /* The ranks split i, so that PETSc's numbering is not the grid's. */
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                         kSide, kSide, PETSC_DECIDE, 1, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &a));
  PetscCall(DMCreateGlobalVector(grid, &b));
  PetscCall(VecDuplicate(b, &exact));
  PetscCall(assemble(grid, a, b, exact));
  PetscCall(solve_by_smg(a, b, exact));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&a));
  PetscCall(DMDestroy(&grid));
  return PetscFinalize();
}
