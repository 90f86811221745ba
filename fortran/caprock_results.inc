! Results.

! A local call that succeeds leaves the message of the call before it.
integer(c_int) function done_local(solver, status)
  type(caprock_solver), intent(in) :: solver
  integer(c_int), value, intent(in) :: status
  done_local = status
  if (status /= CAPROCK_OK) done_local = done(solver, status)
end function

integer(c_int) function get_number_r8(solver, name, value) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(real64), target, intent(inout) :: value
  status = done_local(solver, c_get_number(handle(solver), c_text(name), c_loc(value)))
end function

integer(c_int) function get_number_r4(solver, name, value) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(real32), intent(inout) :: value
  real(real64) :: number
  number = 0
  status = get_number_r8(solver, name, number)
  if (status == CAPROCK_OK) value = single(number)
end function

integer(c_int) function get_number_i4(solver, name, value) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int32), intent(inout) :: value
  real(real64) :: number
  number = 0
  status = get_number_r8(solver, name, number)
  if (status == CAPROCK_OK) value = clamped(nint(number, int64))
end function

integer(c_int) function get_number_i8(solver, name, value) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int64), intent(inout) :: value
  real(real64) :: number
  number = 0
  status = get_number_r8(solver, name, number)
  if (status == CAPROCK_OK) value = nint(number, int64)
end function

! Allocates `values` to the length of the list.
integer(c_int) function get_numbers_r8(solver, name, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(real64), allocatable, intent(inout) :: values(:)
  real(real64), allocatable, target :: list(:)
  integer(int64), target :: count
  integer :: failure
  count = 0
  status = c_get_numbers(handle(solver), c_text(name), 0_int64, c_null_ptr, c_loc(count))
  if (status == CAPROCK_OK) then
    allocate (list(count), stat=failure)
    if (failure /= 0) status = CAPROCK_ERROR_MEMORY
  end if
  if (status == CAPROCK_OK .and. count > 0) then
    status = c_get_numbers(handle(solver), c_text(name), count, c_loc(list), c_loc(count))
  end if
  if (status == CAPROCK_OK) call move_alloc(list, values)
  status = done_local(solver, status)
end function

integer(c_int) function get_numbers_r4(solver, name, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  real(real32), allocatable, intent(inout) :: values(:)
  real(real64), allocatable :: list(:)
  status = get_numbers_r8(solver, name, list)
  if (status == CAPROCK_OK) values = single(list)
end function

! Empty for an unknown name.
function caprock_get_text(solver, name) result(text)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  character(:), allocatable :: text
  call copy_text(c_get_text(handle(solver), c_text(name)), text)
end function

function caprock_message(solver) result(text)
  type(caprock_solver), intent(in) :: solver
  character(:), allocatable :: text
  call copy_text(c_message(handle(solver)), text)
  if (.not. associated(solver%state)) return
  if (solver%state%complaint /= '') text = trim(solver%state%complaint)
end function

integer(c_int) function get_matrix_size_i8(solver, name, rows, entries) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int64), target, intent(inout) :: rows, entries
  status = c_get_matrix_size(handle(solver), c_text(name), c_loc(rows), c_loc(entries))
  status = done(solver, status)
end function

integer(c_int) function get_matrix_size_i4(solver, name, rows, entries) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int32), intent(inout) :: rows, entries
  integer(int64) :: n, m
  n = rows
  m = entries
  status = get_matrix_size_i8(solver, name, n, m)
  rows = clamped(n)
  entries = clamped(m)
end function

integer(c_int) function get_matrix_i8(solver, name, row_ptr, columns, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int64), contiguous, target, intent(inout) :: row_ptr(..), columns(..)
  real(real64), contiguous, target, intent(inout) :: values(..)
  integer(int64) :: n, m
  n = 0
  m = 0
  status = get_matrix_size_i8(solver, name, n, m)
  if (status /= CAPROCK_OK) return
  status = c_get_matrix(handle(solver), c_text(name), address(solver, 'row_ptr', row_ptr, n + 1), &
      address(solver, 'columns', columns, m), address(solver, 'values', values, m))
  status = done(solver, status)
end function

integer(c_int) function get_matrix_i4(solver, name, row_ptr, columns, values) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  integer(int32), contiguous, target, intent(inout) :: row_ptr(..), columns(..)
  real(real64), contiguous, target, intent(inout) :: values(..)
  integer(int64), allocatable, target :: ptr_copy(:), column_copy(:)
  integer(int64) :: n, m
  type(c_ptr) :: starts, indices
  n = 0
  m = 0
  status = get_matrix_size_i8(solver, name, n, m)
  if (status /= CAPROCK_OK) return
  starts = address(solver, 'row_ptr', row_ptr, n + 1)
  indices = address(solver, 'columns', columns, m)
  status = c_get_matrix(handle(solver), c_text(name), &
      wide_integers(solver, starts, n + 1, ptr_copy), &
      wide_integers(solver, indices, m, column_copy), address(solver, 'values', values, m))
  status = done(solver, status)
  call narrow_integers(status, ptr_copy, n + 1, starts)
  call narrow_integers(status, column_copy, m, indices)
end function
