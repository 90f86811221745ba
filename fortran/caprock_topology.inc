! What the host knows about its rows.

integer(c_int) function caprock_set_grid(solver, nx, ny, nz) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: nx, ny, nz
  status = c_set_grid(handle(solver), clamped(whole(solver, 'nx', nx)), &
      clamped(whole(solver, 'ny', ny)), clamped(whole(solver, 'nz', nz)))
  status = done(solver, status)
end function

integer(c_int) function set_cell_ijk_i4(solver, cells, ijk) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: cells
  integer(int32), contiguous, target, intent(in) :: ijk(..)
  integer(int64) :: n
  n = whole(solver, 'cells', cells)
  status = c_set_cell_ijk(handle(solver), n, address(solver, 'ijk', ijk, times(n, 3_int64)))
  status = done(solver, status)
end function

integer(c_int) function set_cell_ijk_i8(solver, cells, ijk) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: cells
  integer(int64), contiguous, target, intent(in) :: ijk(..)
  status = set_row_labels_i8(solver, 'ijk', cells, 3, ijk)
end function

integer(c_int) function set_coarse_blocks_i4(solver, cells, block) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: cells
  integer(int32), contiguous, target, intent(in) :: block(..)
  integer(int64), allocatable, target :: copy(:)
  integer(int64) :: n
  n = whole(solver, 'cells', cells)
  status = c_set_coarse_blocks(handle(solver), n, &
      wide_integers(solver, address(solver, 'block', block, n), n, copy))
  status = done(solver, status)
end function

integer(c_int) function set_coarse_blocks_i8(solver, cells, block) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: cells
  integer(int64), contiguous, target, intent(in) :: block(..)
  integer(int64) :: n
  n = whole(solver, 'cells', cells)
  status = c_set_coarse_blocks(handle(solver), n, address(solver, 'block', block, n))
  status = done(solver, status)
end function

integer(c_int) function set_row_labels_i4(solver, name, rows, width, labels) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: rows, width
  integer(int32), contiguous, target, intent(in) :: labels(..)
  integer(int64), allocatable, target :: copy(:)
  integer(int64) :: n, w
  n = whole(solver, 'rows', rows)
  w = whole(solver, 'width', width)
  status = c_set_row_labels(handle(solver), c_text(name), n, clamped(w), &
      wide_integers(solver, address(solver, 'labels', labels, times(n, w)), times(n, w), copy))
  status = done(solver, status)
end function

integer(c_int) function set_row_labels_i8(solver, name, rows, width, labels) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: rows, width
  integer(int64), contiguous, target, intent(in) :: labels(..)
  integer(int64) :: n, w
  n = whole(solver, 'rows', rows)
  w = whole(solver, 'width', width)
  status = c_set_row_labels(handle(solver), c_text(name), n, clamped(w), &
      address(solver, 'labels', labels, times(n, w)))
  status = done(solver, status)
end function

integer(c_int) function set_row_values_r8(solver, name, rows, width, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: rows, width
  real(real64), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, w
  n = whole(solver, 'rows', rows)
  w = whole(solver, 'width', width)
  status = c_set_row_values(handle(solver), c_text(name), n, clamped(w), &
      address(solver, 'values', values, times(n, w)))
  status = done(solver, status)
end function

integer(c_int) function set_row_values_r4(solver, name, rows, width, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: rows, width
  real(real32), contiguous, target, intent(in) :: values(..)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, w
  n = whole(solver, 'rows', rows)
  w = whole(solver, 'width', width)
  status = c_set_row_values(handle(solver), c_text(name), n, clamped(w), &
      wide_reals(solver, address(solver, 'values', values, times(n, w)), times(n, w), copy))
  status = done(solver, status)
end function

integer(c_int) function get_coarse_blocks_i4(solver, block) result(status)
  type(caprock_solver), intent(in) :: solver
  integer(int32), contiguous, target, intent(inout) :: block(..)
  integer(int64), allocatable, target :: copy(:)
  type(c_ptr) :: output
  output = address(solver, 'block', block, matrix_rows(solver))
  status = c_get_coarse_blocks(handle(solver), wide_integers(solver, output, matrix_rows(solver), &
      copy))
  status = done(solver, status)
  call narrow_integers(status, copy, matrix_rows(solver), output)
end function

integer(c_int) function get_coarse_blocks_i8(solver, block) result(status)
  type(caprock_solver), intent(in) :: solver
  integer(int64), contiguous, target, intent(inout) :: block(..)
  status = c_get_coarse_blocks(handle(solver), address(solver, 'block', block, matrix_rows(solver)))
  status = done(solver, status)
end function

integer(c_int) function partition_i4(solver, parts, part) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: parts
  integer(int32), contiguous, target, intent(inout) :: part(..)
  status = c_partition(handle(solver), clamped(whole(solver, 'parts', parts)), &
      address(solver, 'part', part, matrix_rows(solver)))
  status = done(solver, status)
end function

integer(c_int) function partition_i8(solver, parts, part) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: parts
  integer(int64), contiguous, target, intent(inout) :: part(..)
  integer(int32), allocatable, target :: copy(:)
  integer(int64), pointer :: wide(:)
  type(c_ptr) :: output
  output = address(solver, 'part', part, matrix_rows(solver))
  status = c_partition(handle(solver), clamped(whole(solver, 'parts', parts)), &
      narrow_copy(solver, output, matrix_rows(solver), copy))
  status = done(solver, status)
  if (status /= CAPROCK_OK .or. .not. allocated(copy)) return
  call c_f_pointer(output, wide, [matrix_rows(solver)])
  wide = copy(:matrix_rows(solver))
end function
