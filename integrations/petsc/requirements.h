/* Compiles only with a PETSc that suits. PETSc's own header refuses an MPI that is not its own. */
#include <petscsys.h>

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
#error "Caprock needs a PETSc whose scalars are real doubles"
#endif
