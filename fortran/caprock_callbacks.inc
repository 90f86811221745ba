! Callbacks. Each C callback gets the state as its context, and calls the procedure kept there.

! Without `procedure`, removes it.
integer(c_int) function caprock_set_preconditioner(solver, procedure) result(status)
  type(caprock_solver), intent(in) :: solver
  procedure(caprock_preconditioner_fn), optional :: procedure
  type(c_funptr) :: relay
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  relay = c_null_funptr
  if (present(procedure)) relay = c_funloc(relay_preconditioner)
  status = done(solver, c_set_preconditioner(handle(solver), relay, c_loc(solver%state)))
  if (status == CAPROCK_OK .and. present(procedure)) solver%state%preconditioner => procedure
end function

! Without `procedure`, removes it.
integer(c_int) function caprock_set_operator(solver, procedure) result(status)
  type(caprock_solver), intent(in) :: solver
  procedure(caprock_operator_fn), optional :: procedure
  type(c_funptr) :: relay
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  relay = c_null_funptr
  if (present(procedure)) relay = c_funloc(relay_operator)
  status = done(solver, c_set_operator(handle(solver), relay, c_loc(solver%state)))
  if (status == CAPROCK_OK .and. present(procedure)) solver%state%product => procedure
end function

! Without `procedure`, removes it.
integer(c_int) function caprock_set_monitor(solver, procedure) result(status)
  type(caprock_solver), intent(in) :: solver
  procedure(caprock_monitor_fn), optional :: procedure
  type(c_funptr) :: relay
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  relay = c_null_funptr
  if (present(procedure)) relay = c_funloc(relay_monitor)
  status = done(solver, c_set_monitor(handle(solver), relay, c_loc(solver%state)))
  if (status /= CAPROCK_OK) return
  nullify (solver%state%context)
  if (present(procedure)) solver%state%monitor => procedure
end function

! The host's `context` needs the TARGET attribute, and must last as long as the monitor is set.
integer(c_int) function set_context_monitor(solver, procedure, context) result(status)
  type(caprock_solver), intent(in) :: solver
  procedure(caprock_context_monitor_fn) :: procedure
  class(*), target, intent(inout) :: context
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  status = done(solver, c_set_monitor(handle(solver), c_funloc(relay_monitor), c_loc(solver%state)))
  if (status /= CAPROCK_OK) return
  solver%state%context_monitor => procedure
  solver%state%context => context
end function

! Without `procedure`, removes it.
integer(c_int) function caprock_set_logger(solver, procedure) result(status)
  type(caprock_solver), intent(in) :: solver
  procedure(caprock_logger_fn), optional :: procedure
  type(c_funptr) :: relay
  status = CAPROCK_ERROR_ARGUMENT
  if (.not. associated(solver%state)) return
  relay = c_null_funptr
  if (present(procedure)) relay = c_funloc(relay_logger)
  status = done(solver, c_set_logger(handle(solver), relay, c_loc(solver%state)))
  if (status == CAPROCK_OK .and. present(procedure)) solver%state%logger => procedure
end function

! The vector at `source`, which is empty for NULL.
function vector_at(state, source) result(vector)
  type(solver_state), target, intent(in) :: state
  type(c_ptr), intent(in) :: source
  real(real64), pointer :: vector(:)
  vector => state%nothing(1:0)
  if (c_associated(source)) call c_f_pointer(source, vector, [state%unknowns])
end function

recursive integer(c_int) function relay_preconditioner(context, r, z) bind(c, name='')
  type(c_ptr), value, intent(in) :: context, r, z
  type(solver_state), pointer :: state
  real(real64), pointer :: input(:), output(:)
  call c_f_pointer(context, state)
  input => vector_at(state, r)
  output => vector_at(state, z)
  relay_preconditioner = state%preconditioner(input, output)
end function

recursive integer(c_int) function relay_operator(context, x, y) bind(c, name='')
  type(c_ptr), value, intent(in) :: context, x, y
  type(solver_state), pointer :: state
  real(real64), pointer :: input(:), output(:)
  call c_f_pointer(context, state)
  input => vector_at(state, x)
  output => vector_at(state, y)
  relay_operator = state%product(input, output)
end function

recursive integer(c_int) function relay_monitor(context, iteration, residual, x, r) bind(c, name='')
  type(c_ptr), value, intent(in) :: context, x, r
  integer(c_int32_t), value, intent(in) :: iteration
  real(c_double), value, intent(in) :: residual
  type(solver_state), pointer :: state
  real(real64), pointer :: iterate(:), defect(:)
  call c_f_pointer(context, state)
  iterate => vector_at(state, x)
  defect => vector_at(state, r)
  if (associated(state%context)) then
    relay_monitor = state%context_monitor(iteration, residual, iterate, defect, state%context)
  else
    relay_monitor = state%monitor(iteration, residual, iterate, defect)
  end if
end function

recursive subroutine relay_logger(context, line) bind(c, name='')
  type(c_ptr), value, intent(in) :: context, line
  type(solver_state), pointer :: state
  character(:), allocatable :: text
  call c_f_pointer(context, state)
  call copy_text(line, text)
  call state%logger(text)
end subroutine
