/* PCSetUp: gives Caprock the matrix, or only its new values, in the block size that suits it. */
#include <petscdmda.h>

#include "plugin.h"

enum { kLargestBlock = 32 }; /* docs/input.md */

/* On a DMDA, each cell's i, j and k, which the structured and multiscale methods use. */
static PetscErrorCode give_grid(PC pc, const BlockRows* rows, int* status) {
  const Plugin* plugin = pc->data;
  DM dm = NULL;
  PetscBool is_grid = PETSC_FALSE;
  DMDALocalInfo box;
  int32_t* ijk = NULL;
  PetscFunctionBegin;
  PetscCall(MatGetDM(pc->pmat, &dm));
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMDA, &is_grid));
  if (!is_grid) PetscFunctionReturn(0);
  PetscCall(DMDAGetLocalInfo(dm, &box));
  int fits = box.dof == rows->block_size && box.xm * box.ym * box.zm == rows->count;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)pc)));
  if (!fits) PetscFunctionReturn(0);
  PetscCall(PetscMalloc1(3 * (size_t)rows->count, &ijk));
  for (PetscInt cell = 0; cell < rows->count; ++cell) {
    int32_t* place = ijk + 3 * (size_t)cell;
    place[0] = (int32_t)(box.xs + cell % box.xm);
    place[1] = (int32_t)(box.ys + cell / box.xm % box.ym);
    place[2] = (int32_t)(box.zs + cell / box.xm / box.ym);
  }
  *status = caprock_set_cell_ijk(plugin->solver, rows->count, ijk);
  PetscCall(PetscFree(ijk));
  PetscFunctionReturn(0);
}

static int give_matrix(caprock_solver* solver, const BlockRows* rows) {
  const char* storage = rows->upper_triangle ? "compressed=rows block_order=rows triangle=upper"
                                             : "compressed=rows block_order=rows triangle=none";
  const int status = caprock_set_options(solver, storage);
  if (status != CAPROCK_OK) return status;
#ifdef PETSC_USE_64BIT_INDICES
  return caprock_set_matrix64(solver, rows->count, (int32_t)rows->block_size,
                              (const int64_t*)rows->row_ptr, (const int64_t*)rows->columns,
                              rows->values);
#else
  return caprock_set_matrix(solver, rows->count, rows->block_size, rows->row_ptr, rows->columns,
                            rows->values);
#endif
}

/* The pattern itself is compared, not PETSc's flag: a host that makes a new Mat for each step
 * then keeps Caprock's setup too. */
static PetscErrorCode load_and_set_up(PC pc, PetscInt block_size, int* status) {
  Plugin* plugin = pc->data;
  BlockRows rows;
  PetscFunctionBegin;
  PetscCall(block_rows_create(pc->pmat, block_size, &rows));
  const uint64_t pattern = block_rows_pattern(&rows);
  int same = plugin->block_size == block_size && plugin->pattern == pattern;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_MIN, PetscObjectComm((PetscObject)pc)));
  *status = same ? caprock_update_values(plugin->solver, rows.values)
                 : give_matrix(plugin->solver, &rows);
  if (!same && *status == CAPROCK_OK) {
    plugin->block_size = block_size;
    plugin->pattern = pattern;
    PetscCall(give_grid(pc, &rows, status));
  }
  PetscCall(block_rows_destroy(&rows));
  double symmetric = 0;
  if (*status == CAPROCK_OK) *status = caprock_setup(plugin->solver);
  if (*status == CAPROCK_OK) *status = caprock_get_number(plugin->solver, "symmetric", &symmetric);
  plugin->symmetric = symmetric != 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(0);
}

/* Blocks make Caprock choose CPR, which is not symmetric, and so of no use under CG. A symmetric
 * matrix therefore goes in as scalars, and so does one whose method takes no blocks. */
static PetscErrorCode set_up_blocked(PC pc, PetscInt blocks, int* status) {
  const Plugin* plugin = pc->data;
  PetscBool known = PETSC_FALSE;
  PetscBool declared = PETSC_FALSE;
  PetscFunctionBegin;
  PetscCall(MatIsSymmetricKnown(pc->pmat, &known, &declared));
  const PetscBool automatic = plugin->chose_method ? PETSC_FALSE : PETSC_TRUE;
  const PetscBool as_scalars =
      plugin->block_size == 1 || (automatic && known && declared) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(load_and_set_up(pc, as_scalars ? 1 : blocks, status));
  const int misjudged = automatic && *status == CAPROCK_OK && plugin->symmetric != as_scalars;
  if (misjudged || (!as_scalars && *status == CAPROCK_ERROR_UNSUPPORTED)) {
    PetscCall(load_and_set_up(pc, as_scalars ? blocks : 1, status));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode plugin_set_up(PC pc) {
  Plugin* plugin = pc->data;
  PetscInt blocks = 1;
  int status = CAPROCK_OK;
  PetscFunctionBegin;
  pc->failedreason = plugin->setup_failure = PC_NOERROR;
  plugin->failure[0] = '\0';
  PetscCall(MatGetBlockSize(pc->pmat, &blocks));
  if (plugin->chosen_block_size > 0) {
    PetscCall(load_and_set_up(pc, plugin->chosen_block_size, &status));
  } else if (blocks > 1 && blocks <= kLargestBlock) {
    PetscCall(set_up_blocked(pc, blocks, &status));
  } else {
    PetscCall(load_and_set_up(pc, 1, &status));
  }
  if (status == CAPROCK_OK) PetscFunctionReturn(0);
  /* Until it is known to be less. A host that ignores a PETSc error must not get the old setup. */
  plugin->setup_failure = PC_SETUP_ERROR;
  PetscCall(plugin_fail(pc, status));
  plugin->setup_failure = pc->failedreason;
  PetscFunctionReturn(0);
}
