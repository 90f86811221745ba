! Incompressible oil and water, with implicit pressure and explicit saturation (IMPES):
!   -div(mobility K grad p) = q,      d s / d t + div(fraction(s) flux) = q_water.
! Volumes are in pore volumes of the field, and so time is in pore volumes injected. All that the
! simulator says to Caprock is in this file.
module impes_flood
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi
  use caprock
  use impes_field
  implicit none
  private
  public :: outcome, flood

  real(dp), parameter, public :: viscosity_ratio = 0.25_dp  ! water's over oil's

  type :: outcome
    real(dp), allocatable :: saturation(:), pressure(:)  ! of all cells, at the end
    real(dp), allocatable :: basis(:)    ! the basis function of one block, if one was asked for
    real(dp) :: lowest = 0, highest = 0  ! saturation, over all cells and steps
    real(dp) :: water_produced = 0
    integer :: iterations = 0
  end type

contains

  ! Injects `volume`, with a new pressure `steps` times. `options` says how closely it is solved.
  function flood(f, volume, steps, options, basis_cell) result(run)
    type(field), intent(in) :: f
    real(dp), intent(in) :: volume
    integer, intent(in) :: steps
    character(*), intent(in) :: options
    integer, intent(in), optional :: basis_cell
    type(outcome) :: run
    type(caprock_solver) :: solver
    real(dp), allocatable :: values(:), flux(:)
    integer :: step, iterations

    allocate (run%saturation(f%cells), run%pressure(f%cells), source=0.0_dp)
    allocate (values(size(f%columns)), flux(size(f%columns)), source=0.0_dp)
    call check(solver, caprock_create_mpi(MPI_COMM_WORLD, solver))
    call check(solver, caprock_set_options(solver, 'initial_guess=given '//options))
    call check(solver, caprock_set_matrix(solver, f%last - f%first + 1, 1, f%row_ptr, f%columns, &
                                          values))
    call check(solver, caprock_set_grid(solver, f%n(1), f%n(2), f%n(3)))
    do step = 1, steps
      call assemble(f, run%saturation, values)
      call check(solver, caprock_update_values(solver, values))
      associate (q => f%injection(f%first:f%last), p => run%pressure(f%first:f%last))
        call check(solver, caprock_solve(solver, q, p))
        ! However loose p is, these fluxes balance every cell.
        call check(solver, caprock_fluxes(solver, q, p, flux))
      end associate
      call check(solver, caprock_get_number(solver, 'iterations', iterations))
      run%iterations = run%iterations + iterations
      call transport(f, flux, volume/steps, run)
    end do
    call share(f, run%pressure)
    if (present(basis_cell)) run%basis = basis_function(f, solver, basis_cell)
    call check(solver, caprock_destroy(solver))
  end function

  elemental real(dp) function mobility(s)
    real(dp), intent(in) :: s
    mobility = s**2/viscosity_ratio + (1 - s)**2
  end function

  elemental real(dp) function water_fraction(s)
    real(dp), intent(in) :: s
    water_fraction = s**2/viscosity_ratio/mobility(s)
  end function

  subroutine assemble(f, s, values)
    type(field), intent(in) :: f
    real(dp), intent(in) :: s(:)
    real(dp), intent(out) :: values(:)
    integer :: c
    do c = f%first, f%last
      associate (own => f%row_ptr(c), last => f%row_ptr(c + 1) - 1)
        values(own:last) = -f%transmissibility(own:last) &
                           *(mobility(s(c)) + mobility(s(f%columns(own:last))))/2
        values(own) = f%well_index(c)*mobility(s(c)) - sum(values(own + 1:last))
      end associate
    end do
  end subroutine

  ! Upwind steps, each short enough for the fastest cell. Nothing is clipped: with fluxes that
  ! balance, a new saturation is a mean of old ones and of the injected water's. The flux on the
  ! diagonal is the cell's production.
  subroutine transport(f, flux, duration, run)
    type(field), intent(in) :: f
    real(dp), intent(in) :: flux(:), duration
    type(outcome), intent(inout) :: run
    real(dp), allocatable :: fraction(:), inflow(:), produced(:)
    integer, allocatable :: upwind(:)
    real(dp) :: steepest, dt
    integer :: steps, step, c, k

    allocate (fraction(f%cells), inflow(f%cells), produced(f%cells), source=0.0_dp)
    allocate (upwind(size(flux)))
    do c = f%first, f%last
      associate (own => f%row_ptr(c), last => f%row_ptr(c + 1) - 1)
        upwind(own:last) = merge(c, f%columns(own:last), flux(own:last) > 0)
        inflow(c) = f%injection(c) - sum(min(flux(own + 1:last), 0.0_dp))
      end associate
    end do
    call share(f, inflow)
    steepest = maxval([(water_fraction(k/1e3_dp) - water_fraction((k - 1)/1e3_dp), k=1, 1000)])*1e3
    steps = ceiling(1.01_dp*steepest*maxval(inflow)*f%cells*duration)
    dt = duration/steps
    associate (s => run%saturation)
      do step = 1, steps
        fraction = water_fraction(s)
        do c = f%first, f%last
          s(c) = s(c) + dt*f%cells*f%injection(c)
          do k = f%row_ptr(c), f%row_ptr(c + 1) - 1
            s(c) = s(c) - dt*f%cells*flux(k)*fraction(upwind(k))
          end do
          produced(c) = produced(c) + dt*flux(f%row_ptr(c))*fraction(c)
        end do
        call share(f, s)
        run%lowest = min(run%lowest, minval(s))
        run%highest = max(run%highest, maxval(s))
      end do
    end associate
    call share(f, produced)
    run%water_produced = run%water_produced + sum(produced)
  end subroutine

  ! The column of the prolongation that belongs to the block of `cell`.
  function basis_function(f, solver, cell) result(basis)
    type(field), intent(in) :: f
    type(caprock_solver), intent(in) :: solver
    integer, intent(in) :: cell
    real(dp), allocatable :: basis(:), values(:)
    integer, allocatable :: block(:), row_ptr(:), columns(:)
    integer :: rows, entries, wanted, c
    allocate (basis(f%cells), block(f%first:f%last))
    call check(solver, caprock_get_coarse_blocks(solver, block))
    basis(f%first:f%last) = block
    call share(f, basis)
    wanted = nint(basis(cell))
    call check(solver, caprock_get_matrix_size(solver, 'prolongation', rows, entries))
    allocate (row_ptr(f%first:f%last + 1), columns(entries), values(entries))
    call check(solver, caprock_get_matrix(solver, 'prolongation', row_ptr, columns, values))
    do c = f%first, f%last
      associate (from => row_ptr(c), to => row_ptr(c + 1) - 1)
        basis(c) = sum(values(from:to), mask=columns(from:to) == wanted)
      end associate
    end do
    call share(f, basis)
  end function

  ! A solve that misses its tolerance has a positive status, and its pressure still serves.
  subroutine check(solver, status)
    type(caprock_solver), intent(in) :: solver
    integer, intent(in) :: status
    if (status < 0) write (error_unit, '(a)') caprock_message(solver)
    if (status < 0) error stop
  end subroutine
end module
