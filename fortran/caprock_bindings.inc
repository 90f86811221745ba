! Written by scripts/generated from include/caprock.h. Do not edit.
! The C functions. Arrays go by address, so that a refused one can go as NULL.

interface
  type(c_ptr) function c_version() bind(c, name='caprock_version')
    import
    implicit none
  end function
  type(c_ptr) function c_status_text(status) bind(c, name='caprock_status_text')
    import
    implicit none
    integer(c_int), value, intent(in) :: status
  end function
  integer(c_int) function c_create(solver) bind(c, name='caprock_create')
    import
    implicit none
    type(c_ptr), intent(inout) :: solver
  end function
  integer(c_int) function c_create_fcomm(comm, solver) bind(c, name='caprock_create_fcomm')
    import
    implicit none
    integer(c_int), value, intent(in) :: comm
    type(c_ptr), intent(inout) :: solver
  end function
  integer(c_int) function c_destroy(solver) bind(c, name='caprock_destroy')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
  end function
  integer(c_int) function c_set_options(solver, text) bind(c, name='caprock_set_options')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: text(*)
  end function
  integer(c_int) function c_set_number(solver, option, value) bind(c, name='caprock_set_number')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: option(*)
    real(c_double), value, intent(in) :: value
  end function
  integer(c_int) function c_read_options(solver, path) bind(c, name='caprock_read_options')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: path(*)
  end function
  type(c_ptr) function c_option_info(index, what) bind(c, name='caprock_option_info')
    import
    implicit none
    integer(c_int32_t), value, intent(in) :: index
    character(kind=c_char), intent(in) :: what(*)
  end function
  integer(c_int) function c_set_ids(solver, owned, owned_ids, ghosts, ghost_ids) &
      bind(c, name='caprock_set_ids')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, owned_ids, ghost_ids
    integer(c_int64_t), value, intent(in) :: owned, ghosts
  end function
  integer(c_int) function c_set_matrix(solver, rows, block_size, row_ptr, columns, values) &
      bind(c, name='caprock_set_matrix')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row_ptr, columns, values
    integer(c_int32_t), value, intent(in) :: rows, block_size
  end function
  integer(c_int) function c_set_matrix64(solver, rows, block_size, row_ptr, columns, values) &
      bind(c, name='caprock_set_matrix64')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row_ptr, columns, values
    integer(c_int64_t), value, intent(in) :: rows
    integer(c_int32_t), value, intent(in) :: block_size
  end function
  integer(c_int) function c_update_values(solver, values) bind(c, name='caprock_update_values')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, values
  end function
  integer(c_int) function c_set_triplets(solver, rows, block_size, base, entries, row, column, &
      values) bind(c, name='caprock_set_triplets')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row, column, values
    integer(c_int32_t), value, intent(in) :: rows, block_size, base, entries
  end function
  integer(c_int) function c_set_triplets64(solver, rows, block_size, base, entries, row, column, &
      values) bind(c, name='caprock_set_triplets64')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row, column, values
    integer(c_int64_t), value, intent(in) :: rows, entries
    integer(c_int32_t), value, intent(in) :: block_size, base
  end function
  integer(c_int) function c_set_stencil(solver, lower, upper, padding, points, offsets, &
      coefficients, stride, active) bind(c, name='caprock_set_stencil')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, lower, upper, padding, offsets, coefficients, active
    integer(c_int32_t), value, intent(in) :: points, stride
  end function
  integer(c_int) function c_update_stencil(solver, coefficients) &
      bind(c, name='caprock_update_stencil')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, coefficients
  end function
  integer(c_int) function c_set_elements(solver, rows, elements, element_ptr, ids, matrices) &
      bind(c, name='caprock_set_elements')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, element_ptr, ids, matrices
    integer(c_int64_t), value, intent(in) :: rows, elements
  end function
  integer(c_int) function c_sum_from_elements(solver, parts, vector) &
      bind(c, name='caprock_sum_from_elements')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, parts, vector
  end function
  integer(c_int) function c_copy_to_elements(solver, vector, parts) &
      bind(c, name='caprock_copy_to_elements')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, vector, parts
  end function
  integer(c_int) function c_set_wells(solver, wells, ids, unknowns, cell_ptr, cells, b, c, d) &
      bind(c, name='caprock_set_wells')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, ids, unknowns, cell_ptr, cells, b, c, d
    integer(c_int64_t), value, intent(in) :: wells
  end function
  integer(c_int) function c_set_matrix_float(solver, rows, block_size, row_ptr, columns, values) &
      bind(c, name='caprock_set_matrix_float')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row_ptr, columns, values
    integer(c_int32_t), value, intent(in) :: rows, block_size
  end function
  integer(c_int) function c_update_values_float(solver, values) &
      bind(c, name='caprock_update_values_float')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, values
  end function
  integer(c_int) function c_set_stencil_float(solver, lower, upper, padding, points, offsets, &
      coefficients, stride, active) bind(c, name='caprock_set_stencil_float')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, lower, upper, padding, offsets, coefficients, active
    integer(c_int32_t), value, intent(in) :: points, stride
  end function
  integer(c_int) function c_update_stencil_float(solver, coefficients) &
      bind(c, name='caprock_update_stencil_float')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, coefficients
  end function
  integer(c_int) function c_solve_float(solver, b, x) bind(c, name='caprock_solve_float')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, b, x
  end function
  integer(c_int) function c_set_grid(solver, nx, ny, nz) bind(c, name='caprock_set_grid')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
    integer(c_int32_t), value, intent(in) :: nx, ny, nz
  end function
  integer(c_int) function c_set_cell_ijk(solver, cells, ijk) bind(c, name='caprock_set_cell_ijk')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, ijk
    integer(c_int64_t), value, intent(in) :: cells
  end function
  integer(c_int) function c_set_coarse_blocks(solver, cells, block) &
      bind(c, name='caprock_set_coarse_blocks')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, block
    integer(c_int64_t), value, intent(in) :: cells
  end function
  integer(c_int) function c_set_row_labels(solver, name, rows, width, labels) &
      bind(c, name='caprock_set_row_labels')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, labels
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value, intent(in) :: rows
    integer(c_int32_t), value, intent(in) :: width
  end function
  integer(c_int) function c_set_row_values(solver, name, rows, width, values) &
      bind(c, name='caprock_set_row_values')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, values
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value, intent(in) :: rows
    integer(c_int32_t), value, intent(in) :: width
  end function
  integer(c_int) function c_setup(solver) bind(c, name='caprock_setup')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
  end function
  integer(c_int) function c_solve(solver, b, x) bind(c, name='caprock_solve')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, b, x
  end function
  integer(c_int) function c_solve_many(solver, count, b, x) bind(c, name='caprock_solve_many')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, b, x
    integer(c_int32_t), value, intent(in) :: count
  end function
  integer(c_int) function c_solve_transposed(solver, b, x) &
      bind(c, name='caprock_solve_transposed')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, b, x
  end function
  integer(c_int) function c_apply(solver, r, z) bind(c, name='caprock_apply')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, r, z
  end function
  integer(c_int) function c_fluxes(solver, b, x, flux) bind(c, name='caprock_fluxes')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, b, x, flux
  end function
  integer(c_int) function c_set_preconditioner(solver, function, context) &
      bind(c, name='caprock_set_preconditioner')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, context
    type(c_funptr), value, intent(in) :: function
  end function
  integer(c_int) function c_set_operator(solver, function, context) &
      bind(c, name='caprock_set_operator')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, context
    type(c_funptr), value, intent(in) :: function
  end function
  integer(c_int) function c_set_monitor(solver, function, context) &
      bind(c, name='caprock_set_monitor')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, context
    type(c_funptr), value, intent(in) :: function
  end function
  integer(c_int) function c_set_logger(solver, function, context) &
      bind(c, name='caprock_set_logger')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, context
    type(c_funptr), value, intent(in) :: function
  end function
  integer(c_int) function c_get_number(solver, name, value) bind(c, name='caprock_get_number')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, value
    character(kind=c_char), intent(in) :: name(*)
  end function
  integer(c_int) function c_get_numbers(solver, name, capacity, values, count) &
      bind(c, name='caprock_get_numbers')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, values, count
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int64_t), value, intent(in) :: capacity
  end function
  type(c_ptr) function c_get_text(solver, name) bind(c, name='caprock_get_text')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
    character(kind=c_char), intent(in) :: name(*)
  end function
  type(c_ptr) function c_message(solver) bind(c, name='caprock_message')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver
  end function
  integer(c_int) function c_get_coarse_blocks(solver, block) &
      bind(c, name='caprock_get_coarse_blocks')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, block
  end function
  integer(c_int) function c_get_matrix_size(solver, name, rows, entries) &
      bind(c, name='caprock_get_matrix_size')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, rows, entries
    character(kind=c_char), intent(in) :: name(*)
  end function
  integer(c_int) function c_get_matrix(solver, name, row_ptr, columns, values) &
      bind(c, name='caprock_get_matrix')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, row_ptr, columns, values
    character(kind=c_char), intent(in) :: name(*)
  end function
  integer(c_int) function c_partition(solver, parts, part) bind(c, name='caprock_partition')
    import
    implicit none
    type(c_ptr), value, intent(in) :: solver, part
    integer(c_int32_t), value, intent(in) :: parts
  end function
  integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
    import
    implicit none
    type(c_ptr), value, intent(in) :: text
  end function
end interface
