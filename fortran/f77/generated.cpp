// Written by scripts/generated from include/caprock.h. Do not edit.
// FORTRAN 77: the subroutines that only pass their arguments on.
#include "call.hpp"

using namespace caprock::f77;

extern "C" {

void caprock_set_options_(const Integer* handle, const char* text, Integer* ierr,
                          Length text_length) {
  Call call(handle);
  call.put(caprock_set_options(call.solver(), call.text(text, text_length)), ierr);
}

void caprock_set_number_(const Integer* handle, const char* option, const double* value,
                         Integer* ierr, Length option_length) {
  Call call(handle);
  call.put(caprock_set_number(call.solver(), call.text(option, option_length), *value), ierr);
}

void caprock_read_options_(const Integer* handle, const char* path, Integer* ierr,
                           Length path_length) {
  Call call(handle);
  call.put(caprock_read_options(call.solver(), call.text(path, path_length)), ierr);
}

void caprock_update_values_(const Integer* handle, const double* values, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_update_values(call.solver(), values), ierr);
}

void caprock_sum_from_elements_(const Integer* handle, const double* parts, double* vector,
                                Integer* ierr) {
  const Call call(handle);
  call.put(caprock_sum_from_elements(call.solver(), parts, vector), ierr);
}

void caprock_copy_to_elements_(const Integer* handle, const double* vector, double* parts,
                               Integer* ierr) {
  const Call call(handle);
  call.put(caprock_copy_to_elements(call.solver(), vector, parts), ierr);
}

void caprock_update_values_float_(const Integer* handle, const float* values, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_update_values_float(call.solver(), values), ierr);
}

void caprock_solve_float_(const Integer* handle, const float* b, float* x, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_solve_float(call.solver(), b, x), ierr);
}

void caprock_set_grid_(const Integer* handle, const Integer* nx, const Integer* ny,
                       const Integer* nz, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_set_grid(call.solver(), call.get32(nx), call.get32(ny), call.get32(nz)), ierr);
}

void caprock_set_row_values_(const Integer* handle, const char* name, const Integer* rows,
                             const Integer* width, const double* values, Integer* ierr,
                             Length name_length) {
  Call call(handle);
  call.put(caprock_set_row_values(call.solver(), call.text(name, name_length), call.get(rows),
                                  call.get32(width), values),
           ierr);
}

void caprock_setup_(const Integer* handle, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_setup(call.solver()), ierr);
}

void caprock_solve_(const Integer* handle, const double* b, double* x, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_solve(call.solver(), b, x), ierr);
}

void caprock_solve_many_(const Integer* handle, const Integer* count, const double* b, double* x,
                         Integer* ierr) {
  const Call call(handle);
  call.put(caprock_solve_many(call.solver(), call.get32(count), b, x), ierr);
}

void caprock_solve_transposed_(const Integer* handle, const double* b, double* x, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_solve_transposed(call.solver(), b, x), ierr);
}

void caprock_apply_(const Integer* handle, const double* r, double* z, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_apply(call.solver(), r, z), ierr);
}

void caprock_fluxes_(const Integer* handle, const double* b, const double* x, double* flux,
                     Integer* ierr) {
  const Call call(handle);
  call.put(caprock_fluxes(call.solver(), b, x, flux), ierr);
}

void caprock_get_number_(const Integer* handle, const char* name, double* value, Integer* ierr,
                         Length name_length) {
  Call call(handle);
  call.put(caprock_get_number(call.solver(), call.text(name, name_length), value), ierr);
}

}  // extern "C"
