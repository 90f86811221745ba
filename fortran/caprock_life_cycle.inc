! Creating and destroying a solver, and its options.

function caprock_version() result(text)
  character(:), allocatable :: text
  call copy_text(c_version(), text)
end function

function caprock_status_text(status) result(text)
  class(*), intent(in) :: status
  character(:), allocatable :: text
  call copy_text(c_status_text(clamped(whole(caprock_solver(), 'status', status))), text)
end function

! Finishes a solver whose C part has just been made with this status.
integer(c_int) function adopt(made, made_status, solver) result(status)
  type(c_ptr), intent(in) :: made
  integer(c_int), value, intent(in) :: made_status
  type(caprock_solver), intent(inout) :: solver
  integer :: failure
  status = made_status
  if (status /= CAPROCK_OK) return
  status = c_set_options(made, c_text('block_order=columns'))
  if (status == CAPROCK_OK) then
    allocate (solver%state, stat=failure)
    if (failure /= 0) status = CAPROCK_ERROR_MEMORY
  end if
  if (status == CAPROCK_OK) then
    solver%state%handle = made
  else
    failure = c_destroy(made)
  end if
end function

integer(c_int) function caprock_create(solver) result(status)
  type(caprock_solver), intent(out) :: solver
  type(c_ptr) :: made
  made = c_null_ptr
  status = c_create(made)
  status = adopt(made, status, solver)
end function

integer(c_int) function create_i4(comm, solver) result(status)
  integer(int32), intent(in) :: comm
  type(caprock_solver), intent(out) :: solver
  type(c_ptr) :: made
  made = c_null_ptr
  status = c_create_fcomm(comm, made)
  status = adopt(made, status, solver)
end function

integer(c_int) function create_i8(comm, solver) result(status)
  integer(int64), intent(in) :: comm
  type(caprock_solver), intent(out) :: solver
  status = create_i4(clamped(comm), solver)
end function

integer(c_int) function create_f08(comm, solver) result(status)
  type(MPI_Comm), intent(in) :: comm
  type(caprock_solver), intent(out) :: solver
  status = create_i4(comm%MPI_VAL, solver)
end function

integer(c_int) function caprock_destroy(solver) result(status)
  type(caprock_solver), intent(inout) :: solver
  status = c_destroy(handle(solver))
  if (status == CAPROCK_OK .and. associated(solver%state)) deallocate (solver%state)
end function

integer(c_int) function caprock_set_options(solver, text) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: text
  status = done(solver, c_set_options(handle(solver), c_text(text)))
end function

! `value` is a real or an integer.
integer(c_int) function caprock_set_number(solver, option, value) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: option
  class(*), intent(in) :: value
  real(real64) :: number
  select type (value)
  type is (real(real64))
    number = value
  type is (real(real32))
    number = value
  type is (integer(int32))
    number = value
  type is (integer(int64))
    number = real(value, real64)
  class default
    call complain(solver, 'value is not a real or an integer of 4 or 8 bytes')
    number = quiet_nan()  ! which no option takes
  end select
  status = done(solver, c_set_number(handle(solver), c_text(option), number))
end function

integer(c_int) function caprock_read_options(solver, path) result(status)
  type(caprock_solver), intent(in) :: solver
  character(*), intent(in) :: path
  status = done(solver, c_read_options(handle(solver), c_text(path)))
end function

! Options are counted from 1 here. Past the last one the text is empty.
function caprock_option_info(index, what) result(text)
  class(*), intent(in) :: index
  character(*), intent(in) :: what
  character(:), allocatable :: text
  call copy_text(c_option_info(clamped(whole(caprock_solver(), 'index', index)) - 1_int32, &
                               c_text(what)), text)
end function
