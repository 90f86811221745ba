! The matrix as a stencil on a box of cells.

integer(c_int) function give_stencil(solver, box, cells, points, addresses, bytes, interleaved, &
    offsets, active) result(status)
  type(caprock_solver), intent(in) :: solver
  integer(int32), target, intent(in) :: box(3, 3)
  integer(int64), intent(in) :: cells, points
  type(c_ptr), target, intent(in) :: addresses(27)
  integer(int32), intent(in) :: bytes
  logical, intent(in) :: interleaved
  class(*), optional, intent(in) :: offsets(:, :), active(..)
  integer(int32), allocatable, target :: mask(:)
  integer(int32), target :: steps(3, 27)
  integer(int32) :: count, stride
  integer(int64) :: point
  type(c_ptr) :: given_steps, given_mask
  given_steps = c_null_ptr
  if (present(offsets)) then
    given_steps = c_loc(steps)
    if (size(offsets, 2) < points) call complain(solver, 'offsets has too few columns')
    do point = 1, min(points, size(offsets, 2, int64), size(steps, 2, int64))
      select type (offsets)
      type is (integer(int32))
        call copy_small(solver, 'a column of offsets', offsets(:, point), steps(:, point))
      type is (integer(int64))
        call copy_small(solver, 'a column of offsets', offsets(:, point), steps(:, point))
      class default
        call complain(solver, 'offsets is not an integer array')
      end select
    end do
  end if
  given_mask = c_null_ptr
  if (present(active)) call copy_mask(solver, active, cells, mask)
  if (allocated(mask)) given_mask = c_loc(mask)
  count = clamped(unless_refused(solver, points))
  stride = merge(clamped(points), 1_int32, interleaved)
  if (bytes == 4) then
    status = c_set_stencil_float(handle(solver), c_loc(box(1, 1)), c_loc(box(1, 2)), &
        c_loc(box(1, 3)), count, given_steps, c_loc(addresses), stride, given_mask)
  else
    status = c_set_stencil(handle(solver), c_loc(box(1, 1)), c_loc(box(1, 2)), &
        c_loc(box(1, 3)), count, given_steps, c_loc(addresses), stride, given_mask)
  end if
  status = done_matrix(solver, status, cells, 1_int64, times(cells, points))
  if (status /= CAPROCK_OK) return
  solver%state%points = points
  solver%state%interleaved = interleaved
end function

integer(c_int) function renew_stencil(solver, addresses, bytes) result(status)
  type(caprock_solver), intent(in) :: solver
  type(c_ptr), target, intent(in) :: addresses(27)
  integer(int32), intent(in) :: bytes
  type(c_ptr) :: given
  given = c_loc(addresses)
  if (unless_refused(solver, 0_int64) < 0) given = c_null_ptr
  if (bytes == 4) then
    status = done(solver, c_update_stencil_float(handle(solver), given))
  else
    status = done(solver, c_update_stencil(handle(solver), given))
  end if
end function

integer(c_int) function set_stencil_r8(solver, lower, upper, points, coefficients, padding, &
    offsets, active, interleaved) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: lower(:), upper(:), points
  real(real64), contiguous, target, intent(in) :: coefficients(..)
  class(*), optional, intent(in) :: padding(:), offsets(:, :), active(..), interleaved
  integer(int32) :: box(3, 3)
  integer(int64) :: cells, n
  logical :: mixed
  cells = box_cells(solver, lower, upper, padding, box)
  n = whole(solver, 'points', points)
  mixed = is_true(solver, 'interleaved', interleaved)
  status = give_stencil(solver, box, cells, n, point_addresses( &
      address(solver, 'coefficients', coefficients, times(cells, n)), 8_int32, cells, n, mixed), &
      8_int32, mixed, offsets, active)
end function

integer(c_int) function update_stencil_r8(solver, coefficients) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: coefficients(..)
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  status = renew_stencil(solver, point_addresses( &
      address(solver, 'coefficients', coefficients, matrix_values(solver)), 8_int32, &
      unknowns(solver), solver%state%points, solver%state%interleaved), 8_int32)
end function

integer(c_int) function set_stencil_arrays_r8(solver, lower, upper, a1, a2, a3, a4, a5, a6, a7, &
    padding, offsets, active) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: lower(:), upper(:)
  real(real64), contiguous, target, intent(in) :: a1(..)
  real(real64), contiguous, target, optional, intent(in) :: a2(..), a3(..), a4(..), a5(..), &
      a6(..), a7(..)
  class(*), optional, intent(in) :: padding(:), offsets(:, :), active(..)
  integer(int32) :: box(3, 3)
  integer(int64) :: cells, points
  type(c_ptr) :: addresses(27)
  cells = box_cells(solver, lower, upper, padding, box)
  points = array_addresses(solver, cells, addresses, a1, a2, a3, a4, a5, a6, a7)
  status = give_stencil(solver, box, cells, points, addresses, 8_int32, .false., offsets, active)
end function

integer(c_int) function update_stencil_arrays_r8(solver, a1, a2, a3, a4, a5, a6, a7) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: a1(..)
  real(real64), contiguous, target, optional, intent(in) :: a2(..), a3(..), a4(..), a5(..), &
      a6(..), a7(..)
  type(c_ptr) :: addresses(27)
  call expect_arrays(solver, &
      array_addresses(solver, unknowns(solver), addresses, a1, a2, a3, a4, a5, a6, a7))
  status = renew_stencil(solver, addresses, 8_int32)
end function

integer(c_int) function set_stencil_r4(solver, lower, upper, points, coefficients, padding, &
    offsets, active, interleaved) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: lower(:), upper(:), points
  real(real32), contiguous, target, intent(in) :: coefficients(..)
  class(*), optional, intent(in) :: padding(:), offsets(:, :), active(..), interleaved
  integer(int32) :: box(3, 3)
  integer(int64) :: cells, n
  logical :: mixed
  cells = box_cells(solver, lower, upper, padding, box)
  n = whole(solver, 'points', points)
  mixed = is_true(solver, 'interleaved', interleaved)
  status = give_stencil(solver, box, cells, n, point_addresses( &
      address(solver, 'coefficients', coefficients, times(cells, n)), 4_int32, cells, n, mixed), &
      4_int32, mixed, offsets, active)
end function

integer(c_int) function update_stencil_r4(solver, coefficients) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: coefficients(..)
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  status = renew_stencil(solver, point_addresses( &
      address(solver, 'coefficients', coefficients, matrix_values(solver)), 4_int32, &
      unknowns(solver), solver%state%points, solver%state%interleaved), 4_int32)
end function

integer(c_int) function set_stencil_arrays_r4(solver, lower, upper, a1, a2, a3, a4, a5, a6, a7, &
    padding, offsets, active) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: lower(:), upper(:)
  real(real32), contiguous, target, intent(in) :: a1(..)
  real(real32), contiguous, target, optional, intent(in) :: a2(..), a3(..), a4(..), a5(..), &
      a6(..), a7(..)
  class(*), optional, intent(in) :: padding(:), offsets(:, :), active(..)
  integer(int32) :: box(3, 3)
  integer(int64) :: cells, points
  type(c_ptr) :: addresses(27)
  cells = box_cells(solver, lower, upper, padding, box)
  points = array_addresses(solver, cells, addresses, a1, a2, a3, a4, a5, a6, a7)
  status = give_stencil(solver, box, cells, points, addresses, 4_int32, .false., offsets, active)
end function

integer(c_int) function update_stencil_arrays_r4(solver, a1, a2, a3, a4, a5, a6, a7) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: a1(..)
  real(real32), contiguous, target, optional, intent(in) :: a2(..), a3(..), a4(..), a5(..), &
      a6(..), a7(..)
  type(c_ptr) :: addresses(27)
  call expect_arrays(solver, &
      array_addresses(solver, unknowns(solver), addresses, a1, a2, a3, a4, a5, a6, a7))
  status = renew_stencil(solver, addresses, 4_int32)
end function
