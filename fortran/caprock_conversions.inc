! Copies of arrays and strings, where Fortran and C differ in kind.

! The address of an 8-byte copy of the `count` 4-byte integers at `source`.
type(c_ptr) function wide_integers(solver, source, count, copy)
  type(caprock_solver), intent(in) :: solver
  type(c_ptr), intent(in) :: source
  integer(int64), intent(in) :: count
  integer(int64), allocatable, target, intent(inout) :: copy(:)
  integer(int32), pointer :: narrow(:)
  integer :: failure
  wide_integers = c_null_ptr
  if (.not. c_associated(source)) return
  allocate (copy(max(count, 1_int64)), stat=failure)
  if (failure /= 0) then
    call complain(solver, 'no memory for a copy of '//trim(decimal(count))//' integers')
    return
  end if
  call c_f_pointer(source, narrow, [max(count, 0_int64)])
  copy(:count) = narrow
  wide_integers = c_loc(copy)
end function

! The reverse.
type(c_ptr) function narrow_copy(solver, source, count, copy)
  type(caprock_solver), intent(in) :: solver
  type(c_ptr), intent(in) :: source
  integer(int64), intent(in) :: count
  integer(int32), allocatable, target, intent(inout) :: copy(:)
  integer(int64), pointer :: wide(:)
  integer :: failure
  narrow_copy = c_null_ptr
  if (.not. c_associated(source)) return
  allocate (copy(max(count, 1_int64)), stat=failure)
  if (failure /= 0) then
    call complain(solver, 'no memory for a copy of '//trim(decimal(count))//' integers')
    return
  end if
  call c_f_pointer(source, wide, [max(count, 0_int64)])
  copy(:count) = clamped(wide)
  narrow_copy = c_loc(copy)
end function

! The same for reals. Outputs are copied too: they may hold a guess, or padding that must stay.
type(c_ptr) function wide_reals(solver, source, count, copy)
  type(caprock_solver), intent(in) :: solver
  type(c_ptr), intent(in) :: source
  integer(int64), intent(in) :: count
  real(real64), allocatable, target, intent(inout) :: copy(:)
  integer(int32), pointer :: bits(:)
  integer(int64) :: k
  integer :: failure
  wide_reals = c_null_ptr
  if (.not. c_associated(source)) return
  allocate (copy(max(count, 1_int64)), stat=failure)
  if (failure /= 0) then
    call complain(solver, 'no memory for a copy of '//trim(decimal(count))//' reals')
    return
  end if
  call c_f_pointer(source, bits, [max(count, 0_int64)])
  do k = 1, count
    if (iand(bits(k), huge(bits)) > int(z'7F800000', int32)) then
      copy(k) = quiet_nan()  ! converting a signalling one would spring the host's trap
    else
      copy(k) = transfer(bits(k), 1.0_real32)
    end if
  end do
  wide_reals = c_loc(copy)
end function

pure real(real64) function quiet_nan()
  quiet_nan = transfer(int(z'7FF8000000000000', int64), quiet_nan)
end function

! Rounds without overflow or a comparison of NaN, which the host may trap.
elemental real(real32) function single(value)
  real(real64), intent(in) :: value
  real(real64), parameter :: largest = huge(single)
  if (iand(transfer(value, 1_int64), huge(1_int64)) >= int(z'7FF0000000000000', int64)) then
    single = real(value, real32)
  else
    single = real(max(min(value, largest), -largest), real32)
  end if
end function

! Writes results back into the 4-byte array at `destination`, unless the call failed.
subroutine narrow_reals(status, copy, count, destination)
  integer(c_int), intent(in) :: status
  real(real64), allocatable, intent(in) :: copy(:)
  integer(int64), intent(in) :: count
  type(c_ptr), intent(in) :: destination
  real(real32), pointer :: narrow(:)
  if (status < 0 .or. .not. allocated(copy)) return
  call c_f_pointer(destination, narrow, [count])
  narrow = single(copy(:count))
end subroutine

subroutine narrow_integers(status, copy, count, destination)
  integer(c_int), intent(in) :: status
  integer(int64), allocatable, intent(in) :: copy(:)
  integer(int64), intent(in) :: count
  type(c_ptr), intent(in) :: destination
  integer(int32), pointer :: narrow(:)
  if (status < 0 .or. .not. allocated(copy)) return
  call c_f_pointer(destination, narrow, [count])
  narrow = clamped(copy(:count))
end subroutine

pure function c_text(text)
  character(*), intent(in) :: text
  character(len_trim(text) + 1, c_char) :: c_text
  c_text = trim(text)//c_null_char
end function

! Empty for NULL.
subroutine copy_text(source, text)
  type(c_ptr), intent(in) :: source
  character(:), allocatable, intent(out) :: text
  character(kind=c_char), pointer :: letters(:)
  integer(c_size_t) :: length, k
  length = 0
  if (c_associated(source)) length = c_strlen(source)
  allocate (character(length) :: text)
  if (length > 0) call c_f_pointer(source, letters, [length])
  do k = 1, length
    text(k:k) = letters(k)
  end do
end subroutine
