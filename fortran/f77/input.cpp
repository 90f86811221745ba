// FORTRAN 77: the matrix and the topology.
#include <algorithm>

#include "call.hpp"

using namespace caprock::f77;

namespace {

// The entries that n + 1 pointers span; 0 where the library will refuse them.
std::int64_t span(const Call& call, const Integer* pointers, std::int64_t n) {
  if (call.solver() == nullptr || n < 0 || n >= INT32_MAX) return 0;
  const std::int64_t first = call.get(pointers);
  return first == 0 || first == 1 ? std::max(call.get(pointers, n), first) - first : 0;
}

}  // namespace

extern "C" {

// A negative `ghosts` says that the columns hold ids.
void caprock_set_ids_(const Integer* handle, const Integer* owned, const Integer* owned_ids,
                      const Integer* ghosts, const Integer* ghost_ids, Integer* ierr) {
  Call call(handle);
  const std::int64_t n = call.get(owned);
  const std::int64_t m = call.get(ghosts);
  const auto* mine = call.array<std::int64_t>(owned_ids, n);
  const auto* theirs = m < 0 ? nullptr : call.array<std::int64_t>(ghost_ids, m);
  call.put(caprock_set_ids(call.solver(), call.short_of_memory() ? -1 : n, mine,
                           std::max<std::int64_t>(m, 0), theirs),
           ierr);
}

void caprock_set_matrix_(const Integer* handle, const Integer* rows, const Integer* block_size,
                         const Integer* row_ptr, const Integer* columns, const double* values,
                         Integer* ierr) {
  Call call(handle);
  const std::int32_t b = call.get32(block_size);
  const int status = call.host().wide
                         ? caprock_set_matrix64(call.solver(), call.get(rows), b,
                                                static_cast<const std::int64_t*>(row_ptr),
                                                static_cast<const std::int64_t*>(columns), values)
                         : caprock_set_matrix(call.solver(), call.get32(rows), b,
                                              static_cast<const std::int32_t*>(row_ptr),
                                              static_cast<const std::int32_t*>(columns), values);
  call.put_matrix(status, call.get(rows), b, ierr);
}

void caprock_set_matrix_float_(const Integer* handle, const Integer* rows,
                               const Integer* block_size, const Integer* row_ptr,
                               const Integer* columns, const float* values, Integer* ierr) {
  Call call(handle);
  const std::int32_t n = call.get32(rows);
  const std::int32_t b = call.get32(block_size);
  const int status = caprock_set_matrix_float(
      call.solver(), n, b, call.array<std::int32_t>(row_ptr, n < INT32_MAX ? n + 1 : 0),
      call.array<std::int32_t>(columns, span(call, row_ptr, n)), values);
  call.put_matrix(status, n, b, ierr);
}

void caprock_set_triplets_(const Integer* handle, const Integer* rows, const Integer* block_size,
                           const Integer* base, const Integer* entries, const Integer* row,
                           const Integer* column, const double* values, Integer* ierr) {
  Call call(handle);
  const std::int32_t b = call.get32(block_size);
  const int status =
      call.host().wide
          ? caprock_set_triplets64(call.solver(), call.get(rows), b, call.get32(base),
                                   call.get(entries), static_cast<const std::int64_t*>(row),
                                   static_cast<const std::int64_t*>(column), values)
          : caprock_set_triplets(call.solver(), call.get32(rows), b, call.get32(base),
                                 call.get32(entries), static_cast<const std::int32_t*>(row),
                                 static_cast<const std::int32_t*>(column), values);
  call.put_matrix(status, call.get(rows), b, ierr);
}

void caprock_set_elements_(const Integer* handle, const Integer* rows, const Integer* elements,
                           const Integer* element_ptr, const Integer* ids, const double* matrices,
                           Integer* ierr) {
  Call call(handle);
  const std::int32_t m = call.get32(elements);
  const int status =
      caprock_set_elements(call.solver(), call.get(rows), call.get(elements),
                           call.array<std::int64_t>(element_ptr, m < INT32_MAX ? m + 1 : 0),
                           call.array<std::int64_t>(ids, span(call, element_ptr, m)), matrices);
  call.put_matrix(status, call.get(rows), 1, ierr);
}

void caprock_set_wells_(const Integer* handle, const Integer* wells, const Integer* ids,
                        const Integer* unknowns, const Integer* cell_ptr, const Integer* cells,
                        const double* b, const double* c, const double* d, Integer* ierr) {
  Call call(handle);
  const std::int32_t given = call.get32(wells);
  const std::int32_t n = given < INT32_MAX ? given : -1;
  const auto* names = call.array<std::int64_t>(ids, n);
  const auto* sizes = call.array<std::int64_t>(unknowns, n);
  const auto* starts = call.array<std::int64_t>(cell_ptr, n + 1);
  const auto* places = call.array<std::int64_t>(cells, span(call, cell_ptr, n));
  call.put(caprock_set_wells(call.solver(), call.short_of_memory() ? -1 : call.get(wells), names,
                             sizes, starts, places, b, c, d),
           ierr);
}

// Here and below, no more is copied than the matrix has rows: the library refuses a larger count.
void caprock_set_cell_ijk_(const Integer* handle, const Integer* cells, const Integer* ijk,
                           Integer* ierr) {
  Call call(handle);
  const std::int64_t n = call.get(cells);
  const auto* narrow = call.array<std::int32_t>(ijk, times(std::min(n, call.host().rows), 3));
  call.put(caprock_set_cell_ijk(call.solver(), n, narrow), ierr);
}

void caprock_set_coarse_blocks_(const Integer* handle, const Integer* cells, const Integer* block,
                                Integer* ierr) {
  Call call(handle);
  const std::int64_t n = call.get(cells);
  const auto* wide = call.array<std::int64_t>(block, std::min(n, call.host().rows));
  call.put(caprock_set_coarse_blocks(call.solver(), n, wide), ierr);
}

void caprock_set_row_labels_(const Integer* handle, const char* name, const Integer* rows,
                             const Integer* width, const Integer* labels, Integer* ierr,
                             Length length) {
  Call call(handle);
  const std::int64_t n = call.get(rows);
  const std::int32_t w = call.get32(width);
  const auto* wide = call.array<std::int64_t>(labels, times(std::min(n, call.host().rows), w));
  call.put(caprock_set_row_labels(call.solver(), call.text(name, length), n, w, wide), ierr);
}

}  // extern "C"
