! Time steps and Newton's method. All that the simulator says to Caprock is in this file.
module stepping
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi
  use caprock
  use reservoir
  use equations
  implicit none
  private
  public :: summary, simulate

  type :: summary
    real(dp), allocatable :: u(:, :)  ! pressure and water saturation at the end
    real(dp) :: produced(2) = 0       ! cubic metres of water and of oil
    real(dp) :: solver_seconds = 0
    integer :: steps = 0, cuts = 0, newton_iterations = 0, linear_iterations = 0
    integer :: rebuilds = 0, refreshes = 0
  end type

  integer, parameter :: easy_newton_iterations = 7, most_newton_iterations = 15
  real(dp), parameter :: largest_saturation_change = 0.2_dp  ! in one Newton iteration

contains

  function simulate(m, days, longest_step, options) result(run)
    type(model), intent(in) :: m
    real(dp), intent(in) :: days, longest_step
    character(*), intent(in) :: options
    type(summary) :: run
    type(caprock_solver) :: solver
    real(dp), allocatable :: old(:, :), residual(:, :), change(:, :), jacobian(:, :, :)
    real(dp) :: remaining, dt
    integer :: iterations

    allocate (run%u(2, m%first - m%plane:m%last + m%plane))
    allocate (residual(2, m%first:m%last), change(2, m%first:m%last))
    allocate (jacobian(2, 2, size(m%columns)), source=0.0_dp)
    run%u(1, :) = initial_pressure
    run%u(2, :) = 0
    allocate (old, source=run%u)

    call check(caprock_create_mpi(MPI_COMM_WORLD, solver))
    call check(caprock_set_options(solver, 'tolerance=1e-3 '//options))
    call check(caprock_set_matrix(solver, m%last - m%first + 1, 2, m%row_ptr, m%columns, jacobian))

    remaining = days
    dt = longest_step/64
    do while (remaining > 0)
      dt = min(dt, longest_step, remaining)
      iterations = newton()
      if (iterations > most_newton_iterations) then
        run%u = old
        run%cuts = run%cuts + 1
        dt = dt/3
        if (dt < 1e-9_dp*days) error stop 'the time step has become too short'
      else
        old = run%u
        call count_production()
        run%steps = run%steps + 1
        remaining = remaining - dt
        if (iterations <= easy_newton_iterations) dt = 2*dt
      end if
    end do

    call check(caprock_get_number(solver, 'rebuilds', run%rebuilds))
    call check(caprock_get_number(solver, 'refreshes', run%refreshes))
    call check(caprock_destroy(solver))

  contains

    ! The iterations that the step took, or more than the most if it failed.
    integer function newton() result(done)
      real(dp) :: start
      integer :: status, linear_iterations
      do done = 0, most_newton_iterations
        call assemble(m, run%u, old, dt, residual, jacobian)
        if (done > 0) then
          if (converged()) return
        end if
        start = MPI_Wtime()
        call check(caprock_update_values(solver, jacobian))
        ! A positive status still leaves the best x that was found, and Newton's method judges it.
        status = caprock_solve(solver, residual, change)
        call check(status)
        run%solver_seconds = run%solver_seconds + MPI_Wtime() - start
        call check(caprock_get_number(solver, 'iterations', linear_iterations))
        run%linear_iterations = run%linear_iterations + linear_iterations
        run%newton_iterations = run%newton_iterations + 1
        associate (p => run%u(1, m%first:m%last), s => run%u(2, m%first:m%last))
          p = p - change(1, :)
          s = s - sign(min(abs(change(2, :)), largest_saturation_change), change(2, :))
          s = min(max(s, 0.0_dp), 1.0_dp)
        end associate
        call exchange(m, run%u)
      end do
    end function

    ! No cell is out by a thousandth of its pore volume, nor the field by a billionth of its own.
    logical function converged()
      real(dp) :: worst, water, oil
      worst = max_over_ranks(maxval(abs(residual)))
      water = sum_over_ranks(sum(residual(1, :)))
      oil = sum_over_ranks(sum(residual(2, :)))
      converged = worst*dt < 1e-3_dp*m%pore_volume .and. &
                  max(abs(water), abs(oil))*dt < 1e-9_dp*m%pore_volume*product(m%n)
    end function

    subroutine count_production()
      real(dp) :: rate(2)
      integer :: c
      rate = 0
      do c = m%first, m%last
        rate = rate + production(m%well_index(c), run%u(:, c))
      end do
      run%produced(1) = run%produced(1) + dt*sum_over_ranks(rate(1))
      run%produced(2) = run%produced(2) + dt*sum_over_ranks(rate(2))
    end subroutine

    subroutine check(status)
      integer, intent(in) :: status
      if (status >= 0) return
      write (error_unit, '(a)') caprock_message(solver)
      error stop
    end subroutine
  end function
end module
