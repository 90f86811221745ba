// The matrix and the topology.
#include "guard.hpp"

using namespace caprock;

int caprock_set_matrix(caprock_solver* solver, int32_t rows, int32_t block_size,
                       const int32_t* row_ptr, const int32_t* columns, const double* values) {
  return guard(solver, [&](Solver& s) {
    s.input().set_matrix(rows, block_size, row_ptr, columns, values, s.options());
  });
}

int caprock_set_matrix64(caprock_solver* solver, int64_t rows, int32_t block_size,
                         const int64_t* row_ptr, const int64_t* columns, const double* values) {
  return guard(solver, [&](Solver& s) {
    s.input().set_matrix(rows, block_size, row_ptr, columns, values, s.options());
  });
}

int caprock_update_values(caprock_solver* solver, const double* values) {
  return guard(solver, [&](Solver& s) { s.input().update_values(values); });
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
