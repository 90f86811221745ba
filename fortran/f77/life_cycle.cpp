// FORTRAN 77: creating and destroying a solver, its options, and its results.
#include "call.hpp"

using namespace caprock::f77;

namespace {

void create(const Integer* comm, bool wide, Integer* handle, Integer* ierr) {
  caprock_solver* made = nullptr;
  const int status = comm == nullptr ? caprock_create(&made)
                                     : caprock_create_fcomm(clamped(read(comm, wide)), &made);
  open(status, made, wide, handle, ierr);
}

}  // namespace

extern "C" {

void caprock_version_(char* text, Length length) { write_text(caprock_version(), text, length); }

// The handle says only how wide the integer is, here and in the next.
void caprock_status_text_(const Integer* handle, const Integer* status, char* text, Length length) {
  write_text(caprock_status_text(Call(handle).get32(status)), text, length);
}

void caprock_option_info_(const Integer* handle, const Integer* index, const char* what, char* text,
                          Length what_length, Length length) {
  Call call(handle);
  const std::int32_t from_one = call.get32(index);
  const char* field = call.text(what, what_length);
  const bool valid = from_one > 0 && field != nullptr;
  write_text(valid ? caprock_option_info(from_one - 1, field) : nullptr, text, length);
}

void caprock_create_(Integer* handle, Integer* ierr) { create(nullptr, false, handle, ierr); }

void caprock_create_i8_(Integer* handle, Integer* ierr) { create(nullptr, true, handle, ierr); }

void caprock_create_mpi_(const Integer* comm, Integer* handle, Integer* ierr) {
  create(comm, false, handle, ierr);
}

void caprock_create_mpi_i8_(const Integer* comm, Integer* handle, Integer* ierr) {
  create(comm, true, handle, ierr);
}

void caprock_destroy_(Integer* handle, Integer* ierr) { close(handle, ierr); }

void caprock_get_numbers_(const Integer* handle, const char* name, const Integer* capacity,
                          double* values, Integer* count, Integer* ierr, Length length) {
  Call call(handle);
  std::int64_t found = 0;
  const int status = caprock_get_numbers(call.solver(), call.text(name, length), call.get(capacity),
                                         values, &found);
  if (status == CAPROCK_OK) call.put(found, count);
  call.put(status, ierr);
}

void caprock_get_text_(const Integer* handle, const char* name, char* text, Length name_length,
                       Length length) {
  Call call(handle);
  write_text(caprock_get_text(call.solver(), call.text(name, name_length)), text, length);
}

void caprock_message_(const Integer* handle, char* text, Length length) {
  const Call call(handle);
  const bool stale = call.solver() == nullptr && read(handle, false) != 0;
  write_text(stale ? "the handle is not that of a solver" : caprock_message(call.solver()), text,
             length);
}

void caprock_get_coarse_blocks_(const Integer* handle, Integer* block, Integer* ierr) {
  Call call(handle);
  auto* wide = call.array<std::int64_t>(block, call.host().rows);
  const int status = caprock_get_coarse_blocks(call.solver(), wide);
  call.copy_back(status, wide, call.host().rows, block);
  call.put(status, ierr);
}

void caprock_get_matrix_size_(const Integer* handle, const char* name, Integer* rows,
                              Integer* entries, Integer* ierr, Length length) {
  Call call(handle);
  std::int64_t n = 0;
  std::int64_t m = 0;
  const int status = caprock_get_matrix_size(call.solver(), call.text(name, length), &n, &m);
  call.copy_back(status, &n, 1, rows);
  call.copy_back(status, &m, 1, entries);
  call.put(status, ierr);
}

void caprock_get_matrix_(const Integer* handle, const char* name, Integer* row_ptr,
                         Integer* columns, double* values, Integer* ierr, Length length) {
  Call call(handle);
  const char* which = call.text(name, length);
  std::int64_t rows = 0;
  std::int64_t entries = 0;
  int status = caprock_get_matrix_size(call.solver(), which, &rows, &entries);
  if (status == CAPROCK_OK) {
    auto* starts = call.array<std::int64_t>(row_ptr, rows + 1);
    auto* indices = call.array<std::int64_t>(columns, entries);
    status = caprock_get_matrix(call.solver(), which, starts, indices, values);
    call.copy_back(status, starts, rows + 1, row_ptr);
    call.copy_back(status, indices, entries, columns);
  }
  call.put(status, ierr);
}

void caprock_partition_(const Integer* handle, const Integer* parts, Integer* part, Integer* ierr) {
  Call call(handle);
  auto* narrow = call.array<std::int32_t>(part, call.host().rows);
  const int status = caprock_partition(call.solver(), call.get32(parts), narrow);
  call.copy_back(status, narrow, call.host().rows, part);
  call.put(status, ierr);
}

}  // extern "C"
