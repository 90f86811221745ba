! Wells that the matrix does not hold.

! The address of `needed` 8-byte integers: the host's own, or a copy if those have 4 bytes.
type(c_ptr) function integers_of_8(solver, name, array, bytes, needed, copy) result(source)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  type(*), target :: array(..)
  integer(int32), intent(in) :: bytes
  integer(int64), intent(in) :: needed
  integer(int64), allocatable, target, intent(inout) :: copy(:)
  source = address(solver, name, array, needed)
  if (bytes == 4) source = wide_integers(solver, source, needed, copy)
end function

! The same for reals.
type(c_ptr) function reals_of_8(solver, name, array, bytes, needed, copy) result(source)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  type(*), target :: array(..)
  integer(int32), intent(in) :: bytes
  integer(int64), intent(in) :: needed
  real(real64), allocatable, target, intent(inout) :: copy(:)
  source = address(solver, name, array, needed)
  if (bytes == 4) source = wide_reals(solver, source, needed, copy)
end function

! The values of b or of c, and those of d, from the 8-byte arrays at `sizes` and `starts`.
subroutine count_well_values(solver, wells, sizes, starts, couplings, own)
  type(caprock_solver), intent(in) :: solver
  integer(int64), intent(in) :: wells
  type(c_ptr), intent(in) :: sizes, starts
  integer(int64), intent(out) :: couplings, own
  integer(int64), pointer :: m(:), first(:)
  integer(int64) :: w
  couplings = 0
  own = 0
  if (wells <= 0 .or. .not. associated(solver%state)) return
  if (.not. (c_associated(sizes) .and. c_associated(starts))) return
  call c_f_pointer(sizes, m, [wells])
  call c_f_pointer(starts, first, [wells + 1])
  do w = 1, wells
    couplings = couplings + min(times(m(w), max(first(w + 1), 0_int64) - max(first(w), 0_int64)), &
                                huge(w) - couplings)
    own = own + min(times(m(w), m(w)), huge(w) - own)
  end do
  couplings = times(couplings, solver%state%block_size)
end subroutine

integer(c_int) function set_wells(solver, wells, integer_bytes, real_bytes, unknowns, cell_ptr, &
    cells, b, c, d, ids) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: wells
  integer(int32), intent(in) :: integer_bytes, real_bytes
  type(*), target :: unknowns(..), cell_ptr(..), cells(..), b(..), c(..), d(..)
  type(*), target, optional :: ids(..)
  integer(int64), allocatable, target :: size_copy(:), ptr_copy(:), cell_copy(:), id_copy(:)
  real(real64), allocatable, target :: b_copy(:), c_copy(:), d_copy(:)
  integer(int64) :: n, couplings, own
  type(c_ptr) :: names, sizes, starts, places, b_blocks, c_blocks, d_blocks
  n = min(whole(solver, 'wells', wells), huge(n) - 1)
  names = c_null_ptr
  if (present(ids)) names = integers_of_8(solver, 'ids', ids, integer_bytes, n, id_copy)
  sizes = integers_of_8(solver, 'unknowns', unknowns, integer_bytes, n, size_copy)
  starts = integers_of_8(solver, 'cell_ptr', cell_ptr, integer_bytes, n + 1, ptr_copy)
  places = integers_of_8(solver, 'cells', cells, integer_bytes, span(starts, 8_int32, n), cell_copy)
  call count_well_values(solver, n, sizes, starts, couplings, own)
  b_blocks = reals_of_8(solver, 'b', b, real_bytes, couplings, b_copy)
  c_blocks = reals_of_8(solver, 'c', c, real_bytes, couplings, c_copy)
  d_blocks = reals_of_8(solver, 'd', d, real_bytes, own, d_copy)
  status = done(solver, c_set_wells(handle(solver), unless_refused(solver, n), names, sizes, &
      starts, places, b_blocks, c_blocks, d_blocks))
end function

integer(c_int) function set_wells_i4_r8(solver, wells, unknowns, cell_ptr, cells, b, c, d, ids) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: wells
  integer(int32), contiguous, target, intent(in) :: unknowns(..), cell_ptr(..), cells(..)
  real(real64), contiguous, target, intent(in) :: b(..), c(..), d(..)
  integer(int32), contiguous, target, intent(in), optional :: ids(..)
  status = set_wells(solver, wells, 4_int32, 8_int32, unknowns, cell_ptr, cells, b, c, d, ids)
end function

integer(c_int) function set_wells_i8_r8(solver, wells, unknowns, cell_ptr, cells, b, c, d, ids) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: wells
  integer(int64), contiguous, target, intent(in) :: unknowns(..), cell_ptr(..), cells(..)
  real(real64), contiguous, target, intent(in) :: b(..), c(..), d(..)
  integer(int64), contiguous, target, intent(in), optional :: ids(..)
  status = set_wells(solver, wells, 8_int32, 8_int32, unknowns, cell_ptr, cells, b, c, d, ids)
end function

integer(c_int) function set_wells_i4_r4(solver, wells, unknowns, cell_ptr, cells, b, c, d, ids) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: wells
  integer(int32), contiguous, target, intent(in) :: unknowns(..), cell_ptr(..), cells(..)
  real(real32), contiguous, target, intent(in) :: b(..), c(..), d(..)
  integer(int32), contiguous, target, intent(in), optional :: ids(..)
  status = set_wells(solver, wells, 4_int32, 4_int32, unknowns, cell_ptr, cells, b, c, d, ids)
end function

integer(c_int) function set_wells_i8_r4(solver, wells, unknowns, cell_ptr, cells, b, c, d, ids) &
    result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: wells
  integer(int64), contiguous, target, intent(in) :: unknowns(..), cell_ptr(..), cells(..)
  real(real32), contiguous, target, intent(in) :: b(..), c(..), d(..)
  integer(int64), contiguous, target, intent(in), optional :: ids(..)
  status = set_wells(solver, wells, 8_int32, 4_int32, unknowns, cell_ptr, cells, b, c, d, ids)
end function
