/* Caprock as the PETSc preconditioner "caprock". A host that is started with -dll_append needs
 * nothing of this header. See docs/petsc.md. */
#ifndef CAPROCK_PETSC_H
#define CAPROCK_PETSC_H

#include <caprock.h>
#include <petscpc.h>

#define PCCAPROCK "caprock"

/* Makes the type known to PETSc. Call it after PetscInitialize. */
PETSC_EXTERN PetscErrorCode PCCaprockRegister(void);

/* The solver behind a PC of this type, for its results, and for topology once the PC is set up.
 * The PC owns it, gives it the matrix, and replaces it in PCReset. */
PETSC_EXTERN PetscErrorCode PCCaprockGetSolver(PC pc, caprock_solver** solver);

#endif
