/* The PC type: its registration, life cycle, applications and failures. */
#include <caprock_mpi.h>
#include <petsc/private/kspimpl.h>

#include "plugin.h"

/* PETSc's GMRES and CG are not flexible: they need a preconditioner that is linear to the last
 * digits, which a cycle in single precision is not. The smoother is the one that an iteration gets;
 * without it the transposed application, a single pass, would be singular. */
static const char kDefaults[] = "precision=double multiscale_smoother=ilu";

static PetscErrorCode error_code(int status) {
  switch (status) {
    case CAPROCK_ERROR_ARGUMENT:
    case CAPROCK_ERROR_OPTION:
    case CAPROCK_ERROR_TOPOLOGY:
      return PETSC_ERR_ARG_WRONG;
    case CAPROCK_ERROR_LIMIT:
    case CAPROCK_ERROR_UNSUPPORTED:
      return PETSC_ERR_SUP;
    case CAPROCK_ERROR_FILE:
      return PETSC_ERR_FILE_OPEN;
    default:
      return PETSC_ERR_LIB;
  }
}

static PCFailedReason failed_reason(int status) {
  switch (status) {
    case CAPROCK_ERROR_VALUE:
    case CAPROCK_ERROR_SETUP:
      return PC_SETUP_ERROR;
    case CAPROCK_ERROR_MEMORY:
      return PC_FACTOR_OUTMEMORY;
    case CAPROCK_INCONSISTENT:
      return PC_INCONSISTENT_RHS;
    default:
      return status > 0 ? PC_SUBPC_ERROR : PC_NOERROR;
  }
}

PetscErrorCode plugin_require(PC pc, int status) {
  const Plugin* plugin = pc->data;
  PetscFunctionBegin;
  PetscCheck(status >= 0, PetscObjectComm((PetscObject)pc), error_code(status), "Caprock: %s",
             caprock_message(plugin->solver));
  PetscFunctionReturn(0);
}

PetscErrorCode plugin_fail(PC pc, int status) {
  Plugin* plugin = pc->data;
  PetscFunctionBegin;
  PetscCall(PetscStrncpy(plugin->failure, caprock_message(plugin->solver), sizeof plugin->failure));
  PetscCall(PetscInfo(pc, "Caprock: %s\n", plugin->failure));
  pc->failedreason = failed_reason(status);
  if (pc->failedreason == PC_NOERROR) PetscCall(plugin_require(pc, status));
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED,
             "Caprock: %s", plugin->failure);
  PetscFunctionReturn(0);
}

/* Caprock applies the transposed preconditioner as a transposed solve with krylov=none. */
static int apply_fixed(Plugin* plugin, PetscBool transposed, const double* r, double* z) {
  const PetscBool single_pass = transposed && !plugin->symmetric ? PETSC_TRUE : PETSC_FALSE;
  if (single_pass != plugin->single_pass) {
    const int status = caprock_set_options(
        plugin->solver, single_pass ? "krylov=none initial_guess=zero" : "krylov=auto");
    if (status != CAPROCK_OK) return status;
    plugin->single_pass = single_pass;
  }
  if (!single_pass) return caprock_apply(plugin->solver, r, z);
  const int status = caprock_solve_transposed(plugin->solver, r, z);
  return status > 0 ? CAPROCK_OK : status; /* one pass is not meant to meet the tolerance */
}

static int solve_whole(const Plugin* plugin, PetscBool transposed, const double* b, double* x) {
  const int status = (transposed ? caprock_solve_transposed : caprock_solve)(plugin->solver, b, x);
  const int inexact = status == CAPROCK_NOT_CONVERGED || status == CAPROCK_STAGNATED;
  return inexact && !plugin->is_the_solver ? CAPROCK_OK : status;
}

/* PETSc's iterations learn of a failure from the infinite vector, and then ask for the reason. */
static PetscErrorCode apply_either(PC pc, PetscBool transposed, Vec in, Vec out) {
  Plugin* plugin = pc->data;
  const PetscScalar* r = NULL;
  PetscScalar* z = NULL;
  PetscFunctionBegin;
  if (plugin->setup_failure != PC_NOERROR) {
    pc->failedreason = plugin->setup_failure;
    PetscCall(VecFlag(out, 1));
    PetscFunctionReturn(0);
  }
  if (plugin->solves) PetscCall(VecZeroEntries(out)); /* in case of initial_guess=given */
  PetscCall(VecGetArrayRead(in, &r));
  PetscCall(VecGetArray(out, &z));
  const int status = (plugin->solves ? solve_whole(plugin, transposed, r, z)
                                     : apply_fixed(plugin, transposed, r, z));
  PetscCall(VecRestoreArray(out, &z));
  PetscCall(VecRestoreArrayRead(in, &r));
  if (status == CAPROCK_OK) PetscFunctionReturn(0);
  PetscCall(VecFlag(out, 1));
  /* A vector that is not finite is no fault of the PC's: the KSP has a reason of its own for it. */
  if (status == CAPROCK_ERROR_VALUE && !plugin->is_the_solver) PetscFunctionReturn(0);
  PetscCall(plugin_fail(pc, status));
  PetscFunctionReturn(0);
}

static PetscErrorCode apply(PC pc, Vec in, Vec out) {
  return apply_either(pc, PETSC_FALSE, in, out);
}

static PetscErrorCode apply_transposed(PC pc, Vec in, Vec out) {
  return apply_either(pc, PETSC_TRUE, in, out);
}

/* The KSP has by now copied the PC's reason, which may be that of an earlier right-hand side, or of
 * earlier values: without KSPSetOperators, PETSc sets up only in the first application. */
static PetscErrorCode before_solve(PC pc, KSP ksp, Vec b, Vec x) {
  Plugin* plugin = pc->data;
  (void)b;
  (void)x;
  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &plugin->is_the_solver));
  PetscCall(PCSetUp(pc));
  pc->failedreason = plugin->setup_failure;
  ksp->reason = pc->failedreason == PC_NOERROR ? KSP_CONVERGED_ITERATING : KSP_DIVERGED_PC_FAILED;
  if (pc->failedreason == PC_NOERROR) plugin->failure[0] = '\0';
  PetscFunctionReturn(0);
}

/* Caprock calls it on rank 0 alone. */
static void print_line(void* context, const char* line) {
  (void)context;
  (void)PetscPrintf(PETSC_COMM_SELF, "%s\n", line);
}

static PetscErrorCode create_solver(PC pc) {
  Plugin* plugin = pc->data;
  PetscFunctionBegin;
  PetscCall(
      plugin_require(pc, caprock_create_mpi(PetscObjectComm((PetscObject)pc), &plugin->solver)));
  PetscCall(plugin_require(pc, caprock_set_logger(plugin->solver, print_line, NULL)));
  PetscCall(plugin_require(pc, caprock_set_options(plugin->solver, kDefaults)));
  if (plugin->options != NULL) {
    PetscCall(plugin_require(pc, caprock_set_options(plugin->solver, plugin->options)));
  }
  PetscFunctionReturn(0);
}

/* Gives back the matrix and the setup, and keeps the options. */
static PetscErrorCode reset(PC pc) {
  Plugin* plugin = pc->data;
  PetscFunctionBegin;
  pc->failedreason = plugin->setup_failure = PC_NOERROR;
  plugin->failure[0] = '\0';
  if (plugin->block_size == 0) PetscFunctionReturn(0);
  caprock_destroy(plugin->solver);
  plugin->solver = NULL;
  plugin->block_size = 0;
  plugin->single_pass = PETSC_FALSE;
  PetscCall(create_solver(pc));
  PetscFunctionReturn(0);
}

static PetscErrorCode destroy(PC pc) {
  Plugin* plugin = pc->data;
  PetscFunctionBegin;
  caprock_destroy(plugin->solver);
  PetscCall(PetscFree(plugin->options));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(0);
}

static PetscErrorCode create(PC pc) {
  Plugin* plugin = NULL;
  PetscFunctionBegin;
  PetscCall(PetscNew(&plugin));
  pc->data = plugin;
  pc->ops->setfromoptions = plugin_set_from_options;
  pc->ops->setup = plugin_set_up;
  pc->ops->presolve = before_solve;
  pc->ops->apply = apply;
  pc->ops->applytranspose = apply_transposed;
  pc->ops->view = plugin_view;
  pc->ops->reset = reset;
  pc->ops->destroy = destroy;
  PetscCall(create_solver(pc));
  PetscFunctionReturn(0);
}

/* A PETSc of another build would load the plug-in all the same, and then misread its arrays. */
static PetscErrorCode check_petsc(void) {
  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
  PetscBool found = PETSC_FALSE;
  size_t index_bytes = 0;
  PetscInt major = 0;
  PetscInt minor = 0;
  PetscFunctionBegin;
  PetscCall(PetscDataTypeGetSize(PETSC_INT, &index_bytes));
  PetscCheck(index_bytes == sizeof(PetscInt), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "This Caprock plug-in is for %d-bit indices, but the program's PETSc has %d-bit ones",
             (int)(8 * sizeof(PetscInt)), (int)(8 * index_bytes));
  PetscCall(PetscDataTypeFromString("scalar", &scalar, &found));
  PetscCheck(!found || scalar == PETSC_DOUBLE, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "Caprock needs a PETSc whose scalars are real doubles");
  PetscCall(PetscGetVersionNumber(&major, &minor, NULL, NULL));
  PetscCheck(major == PETSC_VERSION_MAJOR && minor == PETSC_VERSION_MINOR, PETSC_COMM_SELF,
             PETSC_ERR_SUP, "This Caprock plug-in is for PETSc %d.%d, but the program has %d.%d",
             PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, (int)major, (int)minor);
  PetscFunctionReturn(0);
}

static PetscErrorCode register_type(void) {
  PetscFunctionBegin;
  PetscCall(check_petsc());
  PetscCall(PCRegister(PCCAPROCK, create));
  PetscFunctionReturn(0);
}

PetscErrorCode PCCaprockRegister(void) { return register_type(); }

PetscErrorCode PCCaprockGetSolver(PC pc, caprock_solver** solver) {
  PetscBool ours = PETSC_FALSE;
  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCCAPROCK, &ours));
  PetscCheck(ours, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The PC is not of the type " PCCAPROCK);
  *solver = ((Plugin*)pc->data)->solver;
  PetscFunctionReturn(0);
}

/* PETSc calls PetscDLLibraryRegister_NAME when it opens libNAME.so. CMake gives the name. */
PETSC_EXTERN PetscErrorCode CAPROCK_PETSC_ENTRY(void) { return register_type(); }
