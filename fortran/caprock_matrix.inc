! The matrix in compressed rows or as triplets, and the ids of its rows.

! Ends a call that gives a matrix, and keeps the sizes that later arrays are checked against.
integer(c_int) function done_matrix(solver, status, rows, block_size, values)
  type(caprock_solver), intent(in) :: solver
  integer(c_int), intent(in) :: status
  integer(int64), intent(in) :: rows, block_size, values
  done_matrix = done(solver, status)
  if (status /= CAPROCK_OK) return
  solver%state%rows = rows
  solver%state%block_size = block_size
  solver%state%unknowns = rows*block_size
  solver%state%values = values
end function

! The number of entries that the n + 1 pointers at `source`, of `bytes` bytes each, span.
integer(int64) function span(source, bytes, n)
  type(c_ptr), intent(in) :: source
  integer(int32), intent(in) :: bytes
  integer(int64), intent(in) :: n
  integer(int32), pointer :: narrow(:)
  integer(int64), pointer :: wide(:)
  span = 0
  if (.not. c_associated(source) .or. n < 0 .or. n >= huge(1_int32)) return
  if (bytes == 4) then
    call c_f_pointer(source, narrow, [n + 1])
    span = int(narrow(n + 1), int64) - narrow(1)
  else
    call c_f_pointer(source, wide, [n + 1])
    span = max(wide(n + 1), 0_int64) - max(wide(1), 0_int64)
  end if
end function

integer(c_int) function set_ids_i4(solver, owned, owned_ids, ghosts, ghost_ids) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: owned
  integer(int32), contiguous, target, intent(in) :: owned_ids(..)
  class(*), optional, intent(in) :: ghosts
  integer(int32), contiguous, target, optional, intent(in) :: ghost_ids(..)
  integer(int64), allocatable, target :: owned_copy(:), ghost_copy(:)
  integer(int64) :: n, m
  type(c_ptr) :: mine, theirs
  n = whole(solver, 'owned', owned)
  mine = wide_integers(solver, address(solver, 'owned_ids', owned_ids, n), n, owned_copy)
  m = 0
  theirs = c_null_ptr
  if (present(ghost_ids) .neqv. present(ghosts)) then
    call complain(solver, 'ghosts and ghost_ids go together')
  else if (present(ghosts)) then
    m = whole(solver, 'ghosts', ghosts)
    theirs = wide_integers(solver, address(solver, 'ghost_ids', ghost_ids, m), m, ghost_copy)
    if (m == 0) theirs = handle(solver)  ! any address but NULL, which would mean global columns
  end if
  status = done(solver, c_set_ids(handle(solver), unless_refused(solver, n), mine, m, theirs))
end function

integer(c_int) function set_ids_i8(solver, owned, owned_ids, ghosts, ghost_ids) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: owned
  integer(int64), contiguous, target, intent(in) :: owned_ids(..)
  class(*), optional, intent(in) :: ghosts
  integer(int64), contiguous, target, optional, intent(in) :: ghost_ids(..)
  integer(int64) :: n, m
  type(c_ptr) :: mine, theirs
  n = whole(solver, 'owned', owned)
  mine = address(solver, 'owned_ids', owned_ids, n)
  m = 0
  theirs = c_null_ptr
  if (present(ghost_ids) .neqv. present(ghosts)) then
    call complain(solver, 'ghosts and ghost_ids go together')
  else if (present(ghosts)) then
    m = whole(solver, 'ghosts', ghosts)
    theirs = address(solver, 'ghost_ids', ghost_ids, m)
    if (m == 0) theirs = handle(solver)  ! any address but NULL, which would mean global columns
  end if
  status = done(solver, c_set_ids(handle(solver), unless_refused(solver, n), mine, m, theirs))
end function

integer(c_int) function set_matrix_i4_r8(solver, rows, block_size, row_ptr, columns, values) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size
  integer(int32), contiguous, target, intent(in) :: row_ptr(..), columns(..)
  real(real64), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, b, entries, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  starts = address(solver, 'row_ptr', row_ptr, min(n, huge(n) - 1) + 1)
  entries = span(starts, 4_int32, n)
  count = times(entries, times(b, b))
  status = c_set_matrix(handle(solver), clamped(n), clamped(b), starts, &
      address(solver, 'columns', columns, entries), address(solver, 'values', values, count))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_matrix_i8_r8(solver, rows, block_size, row_ptr, columns, values) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size
  integer(int64), contiguous, target, intent(in) :: row_ptr(..), columns(..)
  real(real64), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, b, entries, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  starts = address(solver, 'row_ptr', row_ptr, min(n, huge(n) - 1) + 1)
  entries = span(starts, 8_int32, n)
  count = times(entries, times(b, b))
  status = c_set_matrix64(handle(solver), n, clamped(b), starts, &
      address(solver, 'columns', columns, entries), address(solver, 'values', values, count))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_matrix_i4_r4(solver, rows, block_size, row_ptr, columns, values) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size
  integer(int32), contiguous, target, intent(in) :: row_ptr(..), columns(..)
  real(real32), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, b, entries, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  starts = address(solver, 'row_ptr', row_ptr, min(n, huge(n) - 1) + 1)
  entries = span(starts, 4_int32, n)
  count = times(entries, times(b, b))
  status = c_set_matrix_float(handle(solver), clamped(n), clamped(b), starts, &
      address(solver, 'columns', columns, entries), address(solver, 'values', values, count))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_matrix_i8_r4(solver, rows, block_size, row_ptr, columns, values) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size
  integer(int64), contiguous, target, intent(in) :: row_ptr(..), columns(..)
  real(real32), contiguous, target, intent(in) :: values(..)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, b, entries, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  starts = address(solver, 'row_ptr', row_ptr, min(n, huge(n) - 1) + 1)
  entries = span(starts, 8_int32, n)
  count = times(entries, times(b, b))
  status = c_set_matrix64(handle(solver), n, clamped(b), starts, &
      address(solver, 'columns', columns, entries), &
      wide_reals(solver, address(solver, 'values', values, count), count, copy))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_triplets_i4_r8(solver, rows, block_size, base, entries, row, column, &
    values) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size, base, entries
  integer(int32), contiguous, target, intent(in) :: row(..), column(..)
  real(real64), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, b, m, count
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  m = whole(solver, 'entries', entries)
  count = times(m, times(b, b))
  status = c_set_triplets(handle(solver), clamped(n), clamped(b), &
      clamped(whole(solver, 'base', base)), clamped(m), address(solver, 'row', row, m), &
      address(solver, 'column', column, m), address(solver, 'values', values, count))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_triplets_i8_r8(solver, rows, block_size, base, entries, row, column, &
    values) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size, base, entries
  integer(int64), contiguous, target, intent(in) :: row(..), column(..)
  real(real64), contiguous, target, intent(in) :: values(..)
  integer(int64) :: n, b, m, count
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  m = whole(solver, 'entries', entries)
  count = times(m, times(b, b))
  status = c_set_triplets64(handle(solver), n, clamped(b), clamped(whole(solver, 'base', base)), &
      m, address(solver, 'row', row, m), address(solver, 'column', column, m), &
      address(solver, 'values', values, count))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_triplets_i4_r4(solver, rows, block_size, base, entries, row, column, &
    values) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size, base, entries
  integer(int32), contiguous, target, intent(in) :: row(..), column(..)
  real(real32), contiguous, target, intent(in) :: values(..)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, b, m, count
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  m = whole(solver, 'entries', entries)
  count = times(m, times(b, b))
  status = c_set_triplets(handle(solver), clamped(n), clamped(b), &
      clamped(whole(solver, 'base', base)), clamped(m), address(solver, 'row', row, m), &
      address(solver, 'column', column, m), wide_reals(solver, &
      address(solver, 'values', values, count), count, copy))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function set_triplets_i8_r4(solver, rows, block_size, base, entries, row, column, &
    values) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, block_size, base, entries
  integer(int64), contiguous, target, intent(in) :: row(..), column(..)
  real(real32), contiguous, target, intent(in) :: values(..)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, b, m, count
  n = whole(solver, 'rows', rows)
  b = whole(solver, 'block_size', block_size)
  m = whole(solver, 'entries', entries)
  count = times(m, times(b, b))
  status = c_set_triplets64(handle(solver), n, clamped(b), clamped(whole(solver, 'base', base)), &
      m, address(solver, 'row', row, m), address(solver, 'column', column, m), &
      wide_reals(solver, address(solver, 'values', values, count), count, copy))
  status = done_matrix(solver, status, n, b, count)
end function

integer(c_int) function update_values_r8(solver, values) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: values(..)
  status = c_update_values(handle(solver), address(solver, 'values', values, matrix_values(solver)))
  status = done(solver, status)
end function

integer(c_int) function update_values_r4(solver, values) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: values(..)
  status = c_update_values_float(handle(solver), &
      address(solver, 'values', values, matrix_values(solver)))
  status = done(solver, status)
end function
