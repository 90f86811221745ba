// The matrix and the topology.
#include "guard.hpp"

using namespace caprock;

namespace {

int set_matrix(caprock_solver* solver, Gid rows, int block_size, Integers row_ptr, Integers columns,
               Reals values) {
  return guard(solver, [&](Solver& s) {
    s.input().set_matrix(rows, block_size, row_ptr, columns, values, s.options());
  });
}

int set_triplets(caprock_solver* solver, Gid rows, int block_size, int base, Gid entries,
                 Integers row, Integers column, Reals values) {
  return guard(solver, [&](Solver& s) {
    s.input().set_triplets(rows, block_size, base, entries, row, column, values, s.options());
  });
}

int set_stencil(caprock_solver* solver, const StencilShape& shape, Coefficients coefficients) {
  return guard(solver, [&](Solver& s) { s.input().set_stencil(shape, coefficients, s.options()); });
}

}  // namespace

int caprock_set_ids(caprock_solver* solver, int64_t owned, const int64_t* owned_ids, int64_t ghosts,
                    const int64_t* ghost_ids) {
  return guard(solver, [&](Solver& s) { s.input().set_ids(owned, owned_ids, ghosts, ghost_ids); });
}

int caprock_set_matrix(caprock_solver* solver, int32_t rows, int32_t block_size,
                       const int32_t* row_ptr, const int32_t* columns, const double* values) {
  return set_matrix(solver, rows, block_size, row_ptr, columns, values);
}

int caprock_set_matrix64(caprock_solver* solver, int64_t rows, int32_t block_size,
                         const int64_t* row_ptr, const int64_t* columns, const double* values) {
  return set_matrix(solver, rows, block_size, row_ptr, columns, values);
}

int caprock_set_matrix_float(caprock_solver* solver, int32_t rows, int32_t block_size,
                             const int32_t* row_ptr, const int32_t* columns, const float* values) {
  return set_matrix(solver, rows, block_size, row_ptr, columns, values);
}

int caprock_set_triplets(caprock_solver* solver, int32_t rows, int32_t block_size, int32_t base,
                         int32_t entries, const int32_t* row, const int32_t* column,
                         const double* values) {
  return set_triplets(solver, rows, block_size, base, entries, row, column, values);
}

int caprock_set_triplets64(caprock_solver* solver, int64_t rows, int32_t block_size, int32_t base,
                           int64_t entries, const int64_t* row, const int64_t* column,
                           const double* values) {
  return set_triplets(solver, rows, block_size, base, entries, row, column, values);
}

int caprock_update_values(caprock_solver* solver, const double* values) {
  return guard(solver, [&](Solver& s) { s.input().update_values(values); });
}

int caprock_set_stencil(caprock_solver* solver, const int32_t* lower, const int32_t* upper,
                        const int32_t* padding, int32_t points, const int32_t* offsets,
                        const double* const* coefficients, int32_t stride, const int32_t* active) {
  return set_stencil(solver, {lower, upper, padding, points, offsets, stride, active},
                     coefficients);
}

int caprock_update_stencil(caprock_solver* solver, const double* const* coefficients) {
  return guard(solver, [&](Solver& s) { s.input().update_stencil(coefficients); });
}

int caprock_update_values_float(caprock_solver* solver, const float* values) {
  return guard(solver, [&](Solver& s) { s.input().update_values(values); });
}

int caprock_set_stencil_float(caprock_solver* solver, const int32_t* lower, const int32_t* upper,
                              const int32_t* padding, int32_t points, const int32_t* offsets,
                              const float* const* coefficients, int32_t stride,
                              const int32_t* active) {
  return set_stencil(solver, {lower, upper, padding, points, offsets, stride, active},
                     coefficients);
}

int caprock_update_stencil_float(caprock_solver* solver, const float* const* coefficients) {
  return guard(solver, [&](Solver& s) { s.input().update_stencil(coefficients); });
}

int caprock_set_elements(caprock_solver* solver, int64_t rows, int64_t elements,
                         const int64_t* element_ptr, const int64_t* ids, const double* matrices) {
  return guard(solver, [&](Solver& s) {
    s.input().set_elements(rows, elements, element_ptr, ids, matrices, s.options());
  });
}

int caprock_sum_from_elements(caprock_solver* solver, const double* parts, double* vector) {
  return guard(solver, [&](Solver& s) { s.input().sum_from_elements(parts, vector); });
}

int caprock_copy_to_elements(caprock_solver* solver, const double* vector, double* parts) {
  return guard(solver, [&](Solver& s) { s.input().copy_to_elements(vector, parts); });
}

int caprock_set_wells(caprock_solver* solver, int64_t wells, const int64_t* ids,
                      const int64_t* unknowns, const int64_t* cell_ptr, const int64_t* cells,
                      const double* b, const double* c, const double* d) {
  return guard(solver, [&](Solver& s) {
    s.input().set_wells({wells, ids, unknowns, cell_ptr, cells, b, c, d}, s.options());
  });
}

int caprock_set_grid(caprock_solver* solver, int32_t nx, int32_t ny, int32_t nz) {
  return guard(solver, [&](Solver& s) { s.input().set_grid(nx, ny, nz); });
}

int caprock_set_cell_ijk(caprock_solver* solver, int64_t cells, const int32_t* ijk) {
  return guard(solver, [&](Solver& s) { s.input().set_cell_ijk(cells, ijk); });
}

int caprock_set_coarse_blocks(caprock_solver* solver, int64_t cells, const int64_t* block) {
  return caprock_set_row_labels(solver, "coarse_block", cells, 1, block);
}

int caprock_set_row_labels(caprock_solver* solver, const char* name, int64_t rows, int32_t width,
                           const int64_t* labels) {
  return guard(solver, [&](Solver& s) {
    s.input().set_labels(not_null(name, "name"), rows, width, labels);
  });
}

int caprock_set_row_values(caprock_solver* solver, const char* name, int64_t rows, int32_t width,
                           const double* values) {
  return guard(
      solver, [&](Solver& s) { s.input().set_reals(not_null(name, "name"), rows, width, values); });
}
