! Solving.

integer(c_int) function caprock_setup(solver) result(status)
  type(caprock_solver), intent(in) :: solver
  status = done(solver, c_setup(handle(solver)))
end function

integer(c_int) function solve_r8(solver, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: b(..)
  real(real64), contiguous, target, intent(inout) :: x(..)
  status = c_solve(handle(solver), address(solver, 'b', b, unknowns(solver)), &
      address(solver, 'x', x, unknowns(solver)))
  status = done(solver, status)
end function

integer(c_int) function solve_r4(solver, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: b(..)
  real(real32), contiguous, target, intent(inout) :: x(..)
  status = c_solve_float(handle(solver), address(solver, 'b', b, unknowns(solver)), &
      address(solver, 'x', x, unknowns(solver)))
  status = done(solver, status)
end function

integer(c_int) function solve_many_r8(solver, count, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: count
  real(real64), contiguous, target, intent(in) :: b(..)
  real(real64), contiguous, target, intent(inout) :: x(..)
  integer(int64) :: systems, n
  systems = whole(solver, 'count', count)
  n = times(systems, unknowns(solver))
  status = c_solve_many(handle(solver), clamped(systems), address(solver, 'b', b, n), &
      address(solver, 'x', x, n))
  status = done(solver, status)
end function

integer(c_int) function solve_many_r4(solver, count, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: count
  real(real32), contiguous, target, intent(in) :: b(..)
  real(real32), contiguous, target, intent(inout) :: x(..)
  real(real64), allocatable, target :: b_copy(:), x_copy(:)
  type(c_ptr) :: output
  integer(int64) :: systems, n
  systems = whole(solver, 'count', count)
  n = times(systems, unknowns(solver))
  output = address(solver, 'x', x, n)
  status = c_solve_many(handle(solver), clamped(systems), &
      wide_reals(solver, address(solver, 'b', b, n), n, b_copy), &
      wide_reals(solver, output, n, x_copy))
  status = done(solver, status)
  call narrow_reals(status, x_copy, n, output)
end function

integer(c_int) function solve_transposed_r8(solver, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: b(..)
  real(real64), contiguous, target, intent(inout) :: x(..)
  status = c_solve_transposed(handle(solver), address(solver, 'b', b, unknowns(solver)), &
      address(solver, 'x', x, unknowns(solver)))
  status = done(solver, status)
end function

integer(c_int) function solve_transposed_r4(solver, b, x) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: b(..)
  real(real32), contiguous, target, intent(inout) :: x(..)
  real(real64), allocatable, target :: b_copy(:), x_copy(:)
  type(c_ptr) :: output
  output = address(solver, 'x', x, unknowns(solver))
  status = c_solve_transposed(handle(solver), wide_reals(solver, &
      address(solver, 'b', b, unknowns(solver)), unknowns(solver), b_copy), &
      wide_reals(solver, output, unknowns(solver), x_copy))
  status = done(solver, status)
  call narrow_reals(status, x_copy, unknowns(solver), output)
end function

integer(c_int) function apply_r8(solver, r, z) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: r(..)
  real(real64), contiguous, target, intent(inout) :: z(..)
  status = c_apply(handle(solver), address(solver, 'r', r, unknowns(solver)), &
      address(solver, 'z', z, unknowns(solver)))
  status = done(solver, status)
end function

integer(c_int) function apply_r4(solver, r, z) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: r(..)
  real(real32), contiguous, target, intent(inout) :: z(..)
  real(real64), allocatable, target :: r_copy(:), z_copy(:)
  type(c_ptr) :: output
  output = address(solver, 'z', z, unknowns(solver))
  status = c_apply(handle(solver), wide_reals(solver, address(solver, 'r', r, unknowns(solver)), &
      unknowns(solver), r_copy), wide_reals(solver, output, unknowns(solver), z_copy))
  status = done(solver, status)
  call narrow_reals(status, z_copy, unknowns(solver), output)
end function

integer(c_int) function fluxes_r8(solver, b, x, flux) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: b(..), x(..)
  real(real64), contiguous, target, intent(inout) :: flux(..)
  status = c_fluxes(handle(solver), address(solver, 'b', b, unknowns(solver)), &
      address(solver, 'x', x, unknowns(solver)), &
      address(solver, 'flux', flux, matrix_values(solver)))
  status = done(solver, status)
end function

integer(c_int) function fluxes_r4(solver, b, x, flux) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: b(..), x(..)
  real(real32), contiguous, target, intent(inout) :: flux(..)
  real(real64), allocatable, target :: b_copy(:), x_copy(:), flux_copy(:)
  type(c_ptr) :: output
  output = address(solver, 'flux', flux, matrix_values(solver))
  status = c_fluxes(handle(solver), wide_reals(solver, address(solver, 'b', b, unknowns(solver)), &
      unknowns(solver), b_copy), wide_reals(solver, address(solver, 'x', x, unknowns(solver)), &
      unknowns(solver), x_copy), wide_reals(solver, output, matrix_values(solver), flux_copy))
  status = done(solver, status)
  call narrow_reals(status, flux_copy, matrix_values(solver), output)
end function
