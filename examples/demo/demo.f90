! Steady flow from an injector to a producer through winding sand channels in tight rock, whose
! permeability spans eight decades. Each rank assembles some layers. Arguments are options.
program demo
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use mpi_f08
  use caprock
  implicit none

  integer, parameter :: nx = 60, ny = 110, nz = 40
  real(real64), parameter :: spacing(3) = [6.0_real64, 6.0_real64, 0.6_real64]  ! m
  real(real64), parameter :: well_pressure(2) = [300e5_real64, 100e5_real64]  ! Pa
  real(real64), parameter :: viscosity = 1e-3_real64  ! Pa s

  type(caprock_solver) :: solver
  integer, allocatable :: ia(:), ja(:)
  real(real64), allocatable :: a(:), b(:), p(:)
  real(real64) :: seconds, residual, rates(2)
  integer :: rank, ranks, top, bottom, n, iterations, argument
  character(1000) :: option

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  top = rank*nz/ranks + 1
  bottom = (rank + 1)*nz/ranks
  n = nx*ny*(bottom - top + 1)
  call assemble()

  call MPI_Barrier(MPI_COMM_WORLD)
  seconds = MPI_Wtime()
  call check(caprock_create_mpi(MPI_COMM_WORLD, solver))
  do argument = 1, command_argument_count()
    call get_command_argument(argument, option)
    call check(caprock_set_options(solver, option))
  end do
  call check(caprock_set_matrix(solver, n, 1, ia, ja, a))
  call check(caprock_set_grid(solver, nx, ny, nz))
  call check(caprock_solve(solver, b, p))
  seconds = MPI_Wtime() - seconds

  call check(caprock_get_number(solver, 'iterations', iterations))
  call check(caprock_get_number(solver, 'residual', residual))
  rates = well_rates()
  if (rank == 0) then
    print '(a, i0, a, i0, a)', 'Pressure in ', nx*ny*nz, ' cells, on ', ranks, ' ranks'
    print '(4a)', '  method      ', caprock_get_text(solver, 'preconditioner'), ' with ', &
      caprock_get_text(solver, 'krylov')
    print '(a, i0)', '  iterations  ', iterations
    print '(a, es8.2)', '  residual    ', residual
    print '(a, i0, a)', '  time        ', nint(1000*seconds), ' ms'
    print '(a, f0.3, a, f0.3)', '  m3 a day    in ', 86400*rates(1), ', out ', -86400*rates(2)
  end if
  call check(caprock_destroy(solver))
  deallocate (ia, ja, a, b, p)
  call MPI_Finalize()
  if (abs(sum(rates)) > 1e-3_real64*rates(1)) error stop 'the wells do not balance'

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == CAPROCK_OK) return
    if (rank == 0) print '(3a)', caprock_status_text(status), ': ', caprock_message(solver)
    call MPI_Finalize()
    stop 1
  end subroutine

  pure integer function row_of(cell)
    integer, intent(in) :: cell(3)
    row_of = cell(1) + nx*(cell(2) - 1 + ny*(cell(3) - 1))
  end function

  ! In m2. A function of the cell alone, so that any number of ranks sees the same rock.
  pure real(real64) function permeability(cell)
    integer, intent(in) :: cell(3)
    integer(int64), parameter :: prime = 2147483647
    integer(int64) :: hash
    real(real64) :: bed, channel
    hash = mod(48271_int64*row_of(cell), prime)
    hash = mod(hash*hash + 12345, prime)
    bed = real((cell(3) - 1)/3, real64)
    channel = sin(0.3_real64*cell(1) + 2*sin(0.11_real64*cell(2) + 1.7_real64*bed) + 2.3_real64*bed)
    permeability = 10**(merge(-14, -19, channel > 0.5_real64) + 3*real(hash, real64)/prime)
  end function

  ! 1 in the injector's column of cells, 2 in the producer's, and otherwise 0.
  pure integer function well_at(cell)
    integer, intent(in) :: cell(3)
    well_at = 0
    if (all(cell(:2) == 1)) well_at = 1
    if (all(cell(:2) == [nx, ny])) well_at = 2
  end function

  pure real(real64) function well_index(cell)
    integer, intent(in) :: cell(3)
    well_index = 2*spacing(3)*permeability(cell)/viscosity
  end function

  ! Two-point fluxes in compressed rows, with the diagonal first, as many simulators have them.
  subroutine assemble()
    integer :: i, j, k, row, last, axis, step, cell(3), other(3)
    real(real64) :: flow, mine
    allocate (ia(n + 1), ja(7*n), a(7*n), b(n), p(n))
    row = 0
    last = 0
    do k = top, bottom; do j = 1, ny; do i = 1, nx
      cell = [i, j, k]
      mine = permeability(cell)
      row = row + 1
      last = last + 1
      ia(row) = last
      ja(last) = row_of(cell)
      a(last) = 0
      b(row) = 0
      if (well_at(cell) > 0) then
        a(last) = well_index(cell)
        b(row) = well_index(cell)*well_pressure(well_at(cell))
      end if
      do axis = 1, 3; do step = -1, 1, 2
        other = cell
        other(axis) = cell(axis) + step
        if (any(other < 1 .or. other > [nx, ny, nz])) cycle
        flow = product(spacing)/spacing(axis)**2*2/(1/mine + 1/permeability(other))/viscosity
        last = last + 1
        ja(last) = row_of(other)
        a(last) = -flow
        a(ia(row)) = a(ia(row)) + flow
      end do; end do
    end do; end do; end do
    ia(n + 1) = last + 1
  end subroutine

  ! Into the rock, in m3/s.
  function well_rates() result(total)
    real(real64) :: total(2)
    integer :: k, well, cell(3)
    total = 0
    do k = top, bottom; do well = 1, 2
      cell = merge([1, 1, k], [nx, ny, k], well == 1)
      total(well) = total(well) + &
        well_index(cell)*(well_pressure(well) - p(row_of(cell) - nx*ny*(top - 1)))
    end do; end do
    call MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  end function

end program
