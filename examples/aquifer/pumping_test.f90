! A pumping test in seven-point stencil arrays, on any number of ranks. It fails unless the drawdown
! is the analytic one.
!   mpirun -n 4 caprock_aquifer ["Caprock's options"]
program pumping_test
  use, intrinsic :: iso_fortran_env, only: error_unit
  use mpi
  use caprock
  use site
  use hantush
  implicit none
  integer, parameter :: steps = 30
  real(dp), parameter :: days = 0.25_dp, growth = 1.07_dp  ! of each time step over the last
  type(caprock_solver) :: solver
  ! These cover this rank's box and a halo of one cell in i and j, which Caprock leaves alone.
  real(dp), allocatable :: a(:, :, :, :), b(:, :, :), drawdown(:, :, :)
  logical, allocatable :: active(:, :, :)
  character(1000) :: options
  real(dp) :: dt
  integer :: lower(3), upper(3), rank, step, iterations, total_iterations, ierror

  call MPI_Init(ierror)
  call get_command_argument(1, options)
  call make_box()
  call check(caprock_create_mpi(MPI_COMM_WORLD, solver))
  call check(caprock_set_options(solver, 'preconditioner=smg initial_guess=given '//options))

  total_iterations = 0
  dt = days*(growth - 1)/(growth**steps - 1)
  do step = 1, steps
    call assemble()
    if (step == 1) then
      call check(caprock_set_stencil(solver, lower, upper, 7, a, padding=[1, 1, 0], active=active))
    else
      call check(caprock_update_stencil(solver, a))
    end if
    call check(caprock_solve(solver, b, drawdown))
    call check(caprock_get_number(solver, 'iterations', iterations))
    total_iterations = total_iterations + iterations
    dt = growth*dt
  end do

  call check(caprock_destroy(solver))
  if (rank == 0) print '(i0, " steps, ", i0, " iterations")', steps, total_iterations
  call compare()
  deallocate (a, b, drawdown, active)
  call MPI_Finalize(ierror)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == CAPROCK_OK) return
    if (rank == 0) write (error_unit, '(a)') caprock_message(solver)
    error stop 1
  end subroutine

  ! Each rank has a rectangle of the map, through all layers. Some may lie wholly in bedrock.
  subroutine make_box()
    integer :: ranks, parts(2), place(2), i, j
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
    parts = 0
    call MPI_Dims_create(ranks, 2, parts, ierror)
    place = [mod(rank, parts(1)), rank/parts(1)]
    lower = [cells_across*place/parts + 1, 1]
    upper = [cells_across*(place + 1)/parts, layers]
    allocate (drawdown(lower(1) - 1:upper(1) + 1, lower(2) - 1:upper(2) + 1, layers), source=0.0_dp)
    allocate (b, source=drawdown)
    allocate (active(lower(1) - 1:upper(1) + 1, lower(2) - 1:upper(2) + 1, layers))
    allocate (a(lower(1) - 1:upper(1) + 1, lower(2) - 1:upper(2) + 1, layers, 7))
    do concurrent(i=lower(1) - 1:upper(1) + 1, j=lower(2) - 1:upper(2) + 1)
      active(i, j, :) = is_active(i, j)
    end do
  end subroutine

  ! One implicit step. The points are the centre, -i, +i, -j, +j, -k and +k.
  subroutine assemble()
    real(dp) :: conductance(6), storage
    integer :: i, j, k
    do k = 1, layers
      do j = lower(2), upper(2)
        do i = lower(1), upper(1)
          if (.not. active(i, j, k)) cycle
          storage = storativity(k)*area(i, j)/dt
          conductance(5:6) = area(i, j)*[vertical_conductance(k - 1), vertical_conductance(k)]
          conductance(1:4) = merge(transmissivity(k), 0.0_dp, &
                                   is_active(i + [-1, 1, 0, 0], j + [0, 0, -1, 1]))
          a(i, j, k, 1) = storage + sum(conductance)
          a(i, j, k, 2:) = -conductance
          b(i, j, k) = storage*drawdown(i, j, k) + pumped(i, j, k)
        end do
      end do
    end do
  end subroutine

  ! A cell's mean is not the value at its centre next to a well, so those cells are left out.
  subroutine compare()
    real(dp) :: exact, largest(2), stored(1), error, imbalance
    integer :: i, j, k
    largest = 0
    stored = 0
    do k = 1, layers
      do j = lower(2), upper(2)
        do i = lower(1), upper(1)
          if (.not. active(i, j, k)) cycle
          stored = stored + storativity(k)*area(i, j)*drawdown(i, j, k)
          if (aquifer_of(k) == 0 .or. any((wells%i - i)**2 + (wells%j - j)**2 < 9)) cycle
          exact = analytic_drawdown(i, j, aquifer_of(k), days)
          largest = max(largest, abs([drawdown(i, j, k) - exact, exact]))
        end do
      end do
    end do
    call MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD, ierror)
    call MPI_Allreduce(MPI_IN_PLACE, stored, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, ierror)
    error = largest(1)/largest(2)
    imbalance = abs(stored(1)/(days*sum(wells%rate)) - 1)
    if (rank == 0) then
      print '("drawdown of up to ", f5.3, " m, within ", f5.3, " m of the analytic one")', &
        largest(2), largest(1)
      print '("water pumped and water released differ by a share of ", es7.1)', imbalance
    end if
    if (.not. (error < 0.02_dp .and. imbalance < 1e-6_dp)) error stop 'the drawdown is wrong'
  end subroutine
end program
