! From Fortran arguments to C ones. A bad argument is noted and goes on as NULL or as a negative
! count, so that the library refuses the call on all ranks together.

type(c_ptr) function handle(solver)
  type(caprock_solver), intent(in) :: solver
  handle = c_null_ptr
  if (associated(solver%state)) handle = solver%state%handle
end function

! The sizes of this rank's part of the matrix; 0 while there is none.
integer(int64) function matrix_rows(solver)
  type(caprock_solver), intent(in) :: solver
  matrix_rows = 0
  if (associated(solver%state)) matrix_rows = solver%state%rows
end function

integer(int64) function unknowns(solver)
  type(caprock_solver), intent(in) :: solver
  unknowns = 0
  if (associated(solver%state)) unknowns = solver%state%unknowns
end function

integer(int64) function matrix_values(solver)
  type(caprock_solver), intent(in) :: solver
  matrix_values = 0
  if (associated(solver%state)) matrix_values = solver%state%values
end function

integer(int64) function element_parts(solver)
  type(caprock_solver), intent(in) :: solver
  element_parts = 0
  if (associated(solver%state)) element_parts = solver%state%parts
end function

subroutine complain(solver, text)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: text
  if (.not. associated(solver%state)) return
  if (solver%state%found == '') solver%state%found = text
end subroutine

! For a call in which NULL has a meaning of its own.
integer(int64) function unless_refused(solver, count)
  type(caprock_solver), intent(in) :: solver
  integer(int64), intent(in) :: count
  unless_refused = count
  if (.not. associated(solver%state)) return
  if (solver%state%found /= '') unless_refused = -1
end function

! Ends a call: what was found wrong with its arguments becomes its message.
integer(c_int) function done(solver, status)
  type(caprock_solver), intent(in) :: solver
  integer(c_int), value, intent(in) :: status
  done = status
  if (.not. associated(solver%state)) return
  solver%state%complaint = ''
  if (status < 0) solver%state%complaint = solver%state%found
  solver%state%found = ''
end function

! Without an internal write, which a host's own print statement would turn into recursive output.
pure function decimal(number) result(text)
  integer(int64), intent(in) :: number
  character(20) :: text
  integer(int64) :: rest
  text = ''
  rest = number
  do
    text = achar(iachar('0') + abs(mod(rest, 10_int64)))//text(:19)
    rest = rest/10
    if (rest == 0) exit
  end do
end function

integer(int64) function whole(solver, name, number)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  class(*), intent(in) :: number
  select type (number)
  type is (integer(int32))
    whole = number
  type is (integer(int64))
    whole = number
  class default
    call complain(solver, name//' is not an integer of 4 or 8 bytes')
    whole = -1
  end select
end function

! The nearest 4-byte integer, so that a count past the limits stays past them.
elemental integer(int32) function clamped(number)
  integer(int64), intent(in) :: number
  clamped = int(max(min(number, int(huge(clamped), int64)), -int(huge(clamped), int64)), int32)
end function

! A count that cannot overflow; that of a negative size is 0, since the library refuses the size.
pure integer(int64) function times(a, b)
  integer(int64), intent(in) :: a, b
  times = 0
  if (a <= 0 .or. b <= 0) return
  times = huge(times)
  if (a < huge(times)/b) times = a*b
end function

! The address of a contiguous array, or NULL if it has fewer than `needed` elements. Nothing can be
! checked of a(*), nor of the element work(k) that stands for the array that starts there.
type(c_ptr) function address(solver, name, array, needed)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: name
  type(*), target :: array(..)
  integer(int64), intent(in) :: needed
  integer(int64) :: length
  address = c_null_ptr
  length = size(array, kind=int64)
  if (rank(array) > 0 .and. length >= 0 .and. length < needed) then
    call complain(solver, name//' has '//trim(decimal(length))//' elements, but needs '// &
                  trim(decimal(needed)))
  else if (length /= 0) then
    address = c_loc(array)
  end if
end function
