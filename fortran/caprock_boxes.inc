! The arguments of a stencil: its box, its mask and the addresses of its coefficients.

! Copies integers of either kind.
subroutine copy_small(solver, name, source, copy)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: source(:)
  integer(int32), intent(out) :: copy(:)
  integer(int64) :: n
  n = size(copy, kind=int64)
  copy = 0
  if (size(source, kind=int64) < n) then
    call complain(solver, name//' has '//trim(decimal(size(source, kind=int64)))// &
                  ' elements, but needs '//trim(decimal(n)))
    return
  end if
  select type (source)
  type is (integer(int32))
    copy = source(:n)
  type is (integer(int64))
    copy = clamped(source(:n))
  class default
    call complain(solver, name//' is not an integer array')
  end select
end subroutine

! The cells of the padded box.
integer(int64) function box_cells(solver, lower, upper, padding, box) result(cells)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: lower(:), upper(:)
  class(*), optional, intent(in) :: padding(:)
  integer(int32), intent(out) :: box(3, 3)  ! lower, upper, padding
  integer :: axis
  box = 0
  call copy_small(solver, 'lower', lower, box(:, 1))
  call copy_small(solver, 'upper', upper, box(:, 2))
  if (present(padding)) call copy_small(solver, 'padding', padding, box(:, 3))
  cells = merge(1, 0, all(box(:, 2) >= box(:, 1)))
  do axis = 1, 3
    cells = times(cells, 1_int64 + box(axis, 2) - box(axis, 1) + 2_int64*box(axis, 3))
  end do
end function

! The address of each point's first coefficient, within one array at `source`.
function point_addresses(source, bytes, cells, points, interleaved) result(addresses)
  type(c_ptr), intent(in) :: source
  integer(int32), intent(in) :: bytes
  integer(int64), intent(in) :: cells, points
  logical, intent(in) :: interleaved
  type(c_ptr) :: addresses(27)
  character(kind=c_char), pointer :: memory(:, :)
  integer(int64) :: point
  addresses = c_null_ptr
  if (.not. c_associated(source) .or. cells == 0) return
  call c_f_pointer(source, memory, [bytes*merge(1_int64, cells, interleaved), points])
  do point = 1, min(points, size(addresses, kind=int64))
    addresses(point) = c_loc(memory(1, point))
  end do
end function

! The addresses of separate arrays, and how many there are.
integer(int64) function array_addresses(solver, cells, addresses, a1, a2, a3, a4, a5, a6, a7) &
    result(points)
  type(caprock_solver), intent(in) :: solver
  integer(int64), intent(in) :: cells
  type(c_ptr), intent(out) :: addresses(27)
  type(*), target, optional :: a1(..), a2(..), a3(..), a4(..), a5(..), a6(..), a7(..)
  addresses = c_null_ptr
  if (present(a1)) addresses(1) = address(solver, 'a1', a1, cells)
  if (present(a2)) addresses(2) = address(solver, 'a2', a2, cells)
  if (present(a3)) addresses(3) = address(solver, 'a3', a3, cells)
  if (present(a4)) addresses(4) = address(solver, 'a4', a4, cells)
  if (present(a5)) addresses(5) = address(solver, 'a5', a5, cells)
  if (present(a6)) addresses(6) = address(solver, 'a6', a6, cells)
  if (present(a7)) addresses(7) = address(solver, 'a7', a7, cells)
  points = count([present(a1), present(a2), present(a3), present(a4), present(a5), present(a6), &
                  present(a7)])
end function

subroutine expect_arrays(solver, points)
  type(caprock_solver), intent(in) :: solver
  integer(int64), intent(in) :: points
  if (.not. associated(solver%state)) return
  if (solver%state%points == 0) return
  if (solver%state%interleaved .or. points /= solver%state%points) then
    call complain(solver, 'the stencil was not given as '//trim(decimal(points))//' arrays')
  end if
end subroutine

logical function is_true(solver, name, flag)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), optional, intent(in) :: flag
  is_true = .false.
  if (.not. present(flag)) return
  select type (flag)
  type is (logical(4))
    is_true = flag
  type is (logical(8))
    is_true = logical(flag, kind(is_true))
  class default
    call complain(solver, name//' is not a logical')
  end select
end function

! The active cells, from integers or logicals in an array of rank 1, 2 or 3.
subroutine copy_mask(solver, active, cells, mask)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: active(..)
  integer(int64), intent(in) :: cells
  integer(int32), allocatable, intent(out) :: mask(:)
  integer :: failure
  if (cells == 0) return
  if (size(active, kind=int64) < cells) then
    call complain(solver, 'active needs a known size of '//trim(decimal(cells))//' elements')
    return
  end if
  allocate (mask(cells), stat=failure)
  if (failure /= 0) then
    call complain(solver, 'no memory for a copy of active')
    return
  end if
  select rank (active)
  rank (1)
    select type (active)
    type is (integer(int32))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (integer(int64))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (logical(4))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    type is (logical(8))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    class default
      call complain(solver, 'active holds neither integers nor logicals')
    end select
  rank (2)
    select type (active)
    type is (integer(int32))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (integer(int64))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (logical(4))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    type is (logical(8))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    class default
      call complain(solver, 'active holds neither integers nor logicals')
    end select
  rank (3)
    select type (active)
    type is (integer(int32))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (integer(int64))
      mask = reshape(merge(1_int32, 0_int32, active /= 0), [cells])
    type is (logical(4))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    type is (logical(8))
      mask = reshape(merge(1_int32, 0_int32, active), [cells])
    class default
      call complain(solver, 'active holds neither integers nor logicals')
    end select
  rank default
    call complain(solver, 'active must have rank 1, 2 or 3')
  end select
end subroutine
