/* What the files of the plug-in share. */
#ifndef CAPROCK_PETSC_PLUGIN_H
#define CAPROCK_PETSC_PLUGIN_H

#include <petsc/private/pcimpl.h>

#include "caprock_petsc.h"
#include "requirements.h"

#if PETSC_VERSION_LT(3, 22, 0)
#define VecFlag(vector, flag) VecSetInf(vector)
#endif
#if PETSC_VERSION_GE(3, 23, 0)
typedef PetscOptionItems OptionItems;
#else
typedef PetscOptionItems* OptionItems;
#endif

/* A rank's part of a Mat, as caprock_set_matrix takes it. */
typedef struct {
  PetscInt count; /* of block rows */
  PetscInt block_size;
  PetscBool upper_triangle;
  PetscInt *row_ptr, *columns;
  double* values;
} BlockRows;

/* The data of a PC. */
typedef struct {
  caprock_solver* solver;

  /* What the user chose. */
  char* options;              /* in Caprock's text, one pair on each line; NULL for none */
  PetscInt chosen_block_size; /* 0 follows the Mat */
  PetscBool chose_method;     /* then a symmetric matrix keeps its blocks */
  PetscBool solves;           /* each application is a whole caprock_solve */

  /* The matrix that the solver holds. */
  PetscInt block_size; /* 0 if it holds none */
  uint64_t pattern;    /* a hash of this rank's part */
  PetscBool symmetric;

  PetscBool single_pass;        /* krylov=none is set, for the transposed application */
  PetscBool is_the_solver;      /* under KSPPREONLY, where no outer iteration mends a poor x */
  PCFailedReason setup_failure; /* lasts until the next setup */
  char failure[1024];           /* Caprock's message for the last failure */
} Plugin;

/* matrix.c */
PETSC_INTERN PetscErrorCode block_rows_create(Mat mat, PetscInt block_size, BlockRows* rows);
PETSC_INTERN PetscErrorCode block_rows_destroy(BlockRows* rows);
PETSC_INTERN uint64_t block_rows_pattern(const BlockRows* rows);

/* options.c */
PETSC_INTERN PetscErrorCode plugin_set_from_options(PC pc, OptionItems PetscOptionsObject);
PETSC_INTERN PetscErrorCode plugin_view(PC pc, PetscViewer viewer);

/* setup.c */
PETSC_INTERN PetscErrorCode plugin_set_up(PC pc);

/* pc.c. A PETSc error for a negative status, with Caprock's message. */
PETSC_INTERN PetscErrorCode plugin_require(PC pc, int status);
/* Takes a status that is not 0. One that the values caused becomes the PC's failed reason, so that
 * the host can cut its step; a mistake in the host's calls or options is a PETSc error. */
PETSC_INTERN PetscErrorCode plugin_fail(PC pc, int status);

#endif
