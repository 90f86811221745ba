/* Caprock: linear solvers for reservoir and groundwater simulators.
 *
 * This header is C89 plus <stdint.h>, and does not include mpi.h.
 *
 * A call is collective, and returns the same status on every rank, unless it is marked "Local".
 * The library copies what it is given and never writes to an input array. An array of no elements
 * may be NULL. */
#ifndef CAPROCK_H
#define CAPROCK_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct caprock_solver caprock_solver;

/* 0: done. Positive: the solve ran and missed its tolerance; x holds the best finite iterate.
 * Negative: the call was refused or failed; the solver and the output arrays are as they were. */
enum {
  CAPROCK_OK = 0,
  CAPROCK_NOT_CONVERGED = 1,        /* max_iterations was reached */
  CAPROCK_STAGNATED = 2,            /* the residual stopped falling */
  CAPROCK_DIVERGED = 3,             /* the residual grew without bound */
  CAPROCK_BREAKDOWN = 4,            /* the Krylov recurrence could not go on */
  CAPROCK_INCONSISTENT = 5,         /* the system is singular and has no solution */
  CAPROCK_CANCELLED = 6,            /* the host's monitor stopped the solve */
  CAPROCK_ERROR_ARGUMENT = -1,      /* a NULL pointer, a negative size, an unknown name */
  CAPROCK_ERROR_OPTION = -2,        /* an unknown key or value, or ranks that disagree */
  CAPROCK_ERROR_INDEX = -3,         /* a row pointer, column or id that cannot be */
  CAPROCK_ERROR_VALUE = -4,         /* NaN or infinity */
  CAPROCK_ERROR_ORDER = -5,         /* a call that needs another one before it */
  CAPROCK_ERROR_TOPOLOGY = -6,      /* topology that is missing or does not fit the matrix */
  CAPROCK_ERROR_LIMIT = -7,         /* a size past the documented limits */
  CAPROCK_ERROR_MEMORY = -8,        /* an allocation failed */
  CAPROCK_ERROR_UNSUPPORTED = -9,   /* a method that does not apply to this system */
  CAPROCK_ERROR_SETUP = -10,        /* the method could not be built on these values */
  CAPROCK_ERROR_COMMUNICATOR = -11, /* MPI is not running, or the communicator is not usable */
  CAPROCK_ERROR_FILE = -12,         /* a file could not be read or written */
  CAPROCK_ERROR_CALLBACK = -13,     /* a function of the host's reported failure */
  CAPROCK_ERROR_INTERNAL = -14      /* a fault in Caprock or in a library below it */
};

/* Local. "major.minor.patch" of the library that is running. */
const char* caprock_version(void);
/* Local. A short text for any status; never NULL. */
const char* caprock_status_text(int status);

/* ---- Life cycle ---- */

/* One process. The host need not use, initialise or even know of MPI. If either call fails, it
 * sets *solver to NULL, and caprock_message(NULL) says why. */
int caprock_create(caprock_solver** solver);
/* The ranks of a communicator, given as its Fortran handle (MPI_Comm_c2f). The header caprock_mpi.h
 * adds the inline caprock_create_mpi(MPI_Comm, caprock_solver **) on top of this. */
int caprock_create_fcomm(int comm, caprock_solver** solver);
/* NULL is accepted, and so is a call after MPI_Finalize. */
int caprock_destroy(caprock_solver* solver);

/* ---- Options ---- */

/* "key=value" pairs separated by blanks, commas or line ends. Either all of them are applied or
 * none. Those in the environment variable CAPROCK_OPTIONS, read when the solver is created,
 * override the host's. docs/options.md lists every key; the main ones are:
 *   preconditioner  auto (default) amg muelu msrsb msfv smg dd cpr ras ilu jacobi none
 *   krylov          auto (default) cg gmres bicgstab richardson, or none for a single application
 *   tolerance       stop at |b - Ax| <= tolerance |b|: 2-norm, the host's own system (default 1e-8)
 *   max_iterations
 *   initial_guess   zero (default: x is not read) or given
 *   threads         default: what OpenMP gives, without oversubscribing the node */
int caprock_set_options(caprock_solver* solver, const char* text);
int caprock_set_number(caprock_solver* solver, const char* option, double value);
/* The same text from a file, which rank 0 reads. '#' starts a comment. */
int caprock_read_options(caprock_solver* solver, const char* path);
/* Local. The "name", "type", "range", "default", "meaning" or "group" of option number `index`,
 * counted from 0; NULL past the last option. */
const char* caprock_option_info(int32_t index, const char* what);

/* ---- The matrix ---- */

/* Optional, before the matrix: the host's own distinct ids, of any size and order, for the rows
 * that this rank owns. With ghost_ids NULL the matrix's columns hold such ids. Otherwise its
 * columns are local numbers: the owned rows first, then the ghosts. All ranks use the same form.
 * Without this call each rank's rows follow those of the rank before it, and columns are global
 * numbers. */
int caprock_set_ids(caprock_solver* solver, int64_t owned, const int64_t* owned_ids, int64_t ghosts,
                    const int64_t* ghost_ids);

/* This rank's rows, in CSR. With block_size > 1, rows and columns count cells, and each entry is a
 * dense block stored row by row (block_order=columns says column by column). row_ptr[0], 0 or 1, is
 * the base of every index that the host gives or gets. Columns may come in any order; repeats are
 * summed. Two options, set before this call, take other storage: compressed=columns (CSC), and
 * triangle=lower or upper (one half of a symmetric matrix). */
int caprock_set_matrix(caprock_solver* solver, int32_t rows, int32_t block_size,
                       const int32_t* row_ptr, const int32_t* columns, const double* values);
int caprock_set_matrix64(caprock_solver* solver, int64_t rows, int32_t block_size,
                         const int64_t* row_ptr, const int64_t* columns, const double* values);
/* New values in the same positions. The next solve reuses as much of the setup as pays. */
int caprock_update_values(caprock_solver* solver, const double* values);

/* The matrix as `entries` triplets (row, column, value or block), counted from `base`, 0 or 1. This
 * rank owns `rows` rows, but may give entries of any row, numbered as columns are. Repeats are
 * summed, across ranks too. caprock_update_values takes new values. */
int caprock_set_triplets(caprock_solver* solver, int32_t rows, int32_t block_size, int32_t base,
                         int32_t entries, const int32_t* row, const int32_t* column,
                         const double* values);
int caprock_set_triplets64(caprock_solver* solver, int64_t rows, int32_t block_size, int32_t base,
                           int64_t entries, const int64_t* row, const int64_t* column,
                           const double* values);

/* The matrix as a stencil on this rank's box of cells, from lower[3] to upper[3] inclusive, in i, j
 * and k from any origin; this also sets the cells' i, j and k. If upper < lower, the box is empty.
 *   padding       NULL, or the 3 widths of the halo on both sides of the box. Every array (active,
 *                 coefficients, b, x) covers the padded box, i fastest.
 *   offsets       di, dj, dk of each point, from -1 to 1. NULL stands for 5 or 7 points in the
 *                 order centre, -i, +i, -j, +j, -k, +k, or for 9 or 27 points with i fastest.
 *   coefficients  one array for each point; cell n's value is coefficients[point][n * stride].
 *   active        NULL, or 0 in each cell that is inactive.
 * What lies in padding or in inactive cells, or points at a cell that is inactive or in no box, is
 * neither read nor written. With triangle=lower or upper, give the centre and half the points. */
int caprock_set_stencil(caprock_solver* solver, const int32_t* lower, const int32_t* upper,
                        const int32_t* padding, int32_t points, const int32_t* offsets,
                        const double* const* coefficients, int32_t stride, const int32_t* active);
/* New coefficients for the same cells, points and stride. */
int caprock_update_stencil(caprock_solver* solver, const double* const* coefficients);

/* The matrix as a sum of small dense ones. This rank owns `rows` unknowns, and its elements may use
 * any rank's. Element e has the n unknowns from ids[element_ptr[e]] up to ids[element_ptr[e + 1]],
 * numbered as columns are, with element_ptr[0] as the base. `matrices` holds the n x n matrices one
 * after the other, each as block_order says. A well is one more unknown of each element that it
 * perforates. With elements=matrix_free, the iteration applies the elements one by one.
 * caprock_update_values takes new matrices. */
int caprock_set_elements(caprock_solver* solver, int64_t rows, int64_t elements,
                         const int64_t* element_ptr, const int64_t* ids, const double* matrices);
/* `parts` has a value for each entry of `ids`. The first call sums them, over all ranks, into a
 * vector of the owned unknowns; the second fills them from such a vector. */
int caprock_sum_from_elements(caprock_solver* solver, const double* parts, double* vector);
int caprock_copy_to_elements(caprock_solver* solver, const double* vector, double* parts);

/* Optional, after the matrix: wells that it does not hold. With the cells' rows [A C] and a well's
 * rows [B D], the system becomes A - C D^-1 B, and b and x stay those of the cells. Each call
 * replaces all wells, whose number, sizes and cells may change.
 *   unknowns  m, for each well.
 *   cells     well w perforates those from cells[cell_ptr[w]] up to cells[cell_ptr[w + 1]], with
 *             cell_ptr[0] as the base. They are numbered as columns are, and may be any rank's.
 *   b, c      a block for each perforation, of m x block_size and of block_size x m.
 *   d         a block of m x m for each well. All blocks are stored as block_order says.
 *   ids       NULL, or any number for each well. Those with one id, on any ranks, are the parts of
 *             one well: it has all their perforations, and the sum of their d. */
int caprock_set_wells(caprock_solver* solver, int64_t wells, const int64_t* ids,
                      const int64_t* unknowns, const int64_t* cell_ptr, const int64_t* cells,
                      const double* b, const double* c, const double* d);

/* ---- REAL*4 hosts: the calls of the same name, on float arrays. The arithmetic stays double, and
 * the two precisions may be mixed. The residual is that of x before it is rounded. ---- */

int caprock_set_matrix_float(caprock_solver* solver, int32_t rows, int32_t block_size,
                             const int32_t* row_ptr, const int32_t* columns, const float* values);
int caprock_update_values_float(caprock_solver* solver, const float* values);
int caprock_set_stencil_float(caprock_solver* solver, const int32_t* lower, const int32_t* upper,
                              const int32_t* padding, int32_t points, const int32_t* offsets,
                              const float* const* coefficients, int32_t stride,
                              const int32_t* active);
int caprock_update_stencil_float(caprock_solver* solver, const float* const* coefficients);
int caprock_solve_float(caprock_solver* solver, const float* b, float* x);

/* ---- Topology: optional, after the matrix. Rows past `cells` are not cells: wells, say. ---- */

/* The global rows are the cells of a full box, i fastest. */
int caprock_set_grid(caprock_solver* solver, int32_t nx, int32_t ny, int32_t nz);
/* i, j, k of each owned cell, from any origin; inactive cells simply do not appear. */
int caprock_set_cell_ijk(caprock_solver* solver, int64_t cells, const int32_t* ijk);
/* Any integer label per owned cell; a block may span ranks. */
int caprock_set_coarse_blocks(caprock_solver* solver, int64_t cells, const int64_t* block);
/* Anything else that the host knows about its first `rows` owned rows, by name, with `width`
 * numbers for each row. docs/topology.md lists the names. */
int caprock_set_row_labels(caprock_solver* solver, const char* name, int64_t rows, int32_t width,
                           const int64_t* labels);
int caprock_set_row_values(caprock_solver* solver, const char* name, int64_t rows, int32_t width,
                           const double* values);

/* ---- Solving ---- */

/* Optional: solve and apply set up when they need to. */
int caprock_setup(caprock_solver* solver);
/* Solves A x = b. x may be the same array as b. */
int caprock_solve(caprock_solver* solver, const double* b, double* x);
/* `count` systems, whose vectors lie one after the other in b and in x. */
int caprock_solve_many(caprock_solver* solver, int32_t count, const double* b, double* x);
/* Solves A^T x = b, as adjoint codes need. */
int caprock_solve_transposed(caprock_solver* solver, const double* b, double* x);
/* z = M^-1 r, for a host that keeps its own Krylov loop. M is a fixed linear operator. */
int caprock_apply(caprock_solver* solver, const double* r, double* z);

/* Exactly conservative fluxes from any approximate pressure x of a scalar system, one per entry of
 * the host's values array: entry (i, j) is the flow from i to j, and entry (i, i) the part of row i
 * that is not flow to a neighbour (storage, wells, boundaries). Row i of them sums to b[i]. */
int caprock_fluxes(caprock_solver* solver, const double* b, const double* x, double* flux);

/* ---- Callbacks. Each runs on the calling thread; a NULL function removes it. ---- */

/* z = M^-1 r on this rank's rows, called on all ranks together. Anything but 0 is a failure. */
typedef int (*caprock_preconditioner_fn)(void* context, const double* r, double* z);
/* The method that the name `host` selects, alone or as a stage. */
int caprock_set_preconditioner(caprock_solver* solver, caprock_preconditioner_fn function,
                               void* context);

/* y = A x on this rank's rows, called on all ranks together. Anything but 0 is a failure. */
typedef int (*caprock_operator_fn)(void* context, const double* x, double* y);
/* The system that solves are to meet. The matrix and the wells then only precondition it. */
int caprock_set_operator(caprock_solver* solver, caprock_operator_fn function, void* context);

enum { CAPROCK_CONTINUE = 0, CAPROCK_ACCEPT = 1, CAPROCK_CANCEL = 2 };
/* Called on every rank after each iteration with the relative residual, and returns one of the
 * three above. With monitor_vectors=yes, x and r are this rank's iterate and residual; else NULL.
 */
typedef int (*caprock_monitor_fn)(void* context, int32_t iteration, double residual,
                                  const double* x, const double* r);
int caprock_set_monitor(caprock_solver* solver, caprock_monitor_fn function, void* context);

/* Takes, on rank 0, each line that `verbosity` asks for, in place of standard output. */
typedef void (*caprock_logger_fn)(void* context, const char* line);
int caprock_set_logger(caprock_solver* solver, caprock_logger_fn function, void* context);

/* ---- Results. docs/results.md lists the names. ---- */

/* Local. "iterations" and "residual" (relative, recomputed) of the last solve, and others. */
int caprock_get_number(const caprock_solver* solver, const char* name, double* value);
/* Local. A list such as "residual_history". Sets count, and writes at most `capacity` values. */
int caprock_get_numbers(const caprock_solver* solver, const char* name, int64_t capacity,
                        double* values, int64_t* count);
/* Local. A word such as "preconditioner", or NULL for an unknown name. It lasts until the next
 * collective call. */
const char* caprock_get_text(const caprock_solver* solver, const char* name);
/* Local. Why the last call did not return CAPROCK_OK; never NULL. */
const char* caprock_message(const caprock_solver* solver);

/* The coarse block of each owned row as a multiscale method uses it: the number of its coarse
 * unknown, counted from the matrix's base. */
int caprock_get_coarse_blocks(caprock_solver* solver, int64_t* block);
/* This rank's rows of the "prolongation" or the "coarse_matrix", in CSR with global columns,
 * counted from the matrix's base. Ask for the size first. The host's own pressure stage has a
 * "pressure_matrix"; within that stage's function, reading it is not collective. */
int caprock_get_matrix_size(caprock_solver* solver, const char* name, int64_t* rows,
                            int64_t* entries);
int caprock_get_matrix(caprock_solver* solver, const char* name, int64_t* row_ptr, int64_t* columns,
                       double* values);

/* ---- Partitioning ---- */

/* Splits the matrix's rows into `parts`, for a host that wants a split of its own grid. Writes the
 * part of each owned row, counted from the matrix's base. The solver's own layout is not changed.
 */
int caprock_partition(caprock_solver* solver, int32_t parts, int32_t* part);

#ifdef __cplusplus
}
#endif

#endif
