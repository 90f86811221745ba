! A fully implicit oil-water simulator, on any number of ranks:
!   mpirun -n 2 caprock_implicit [NX NY NZ [DAYS ["Caprock's options"]]]
program waterflood
  use mpi
  use reservoir
  use stepping
  implicit none
  type(model) :: m
  type(summary) :: run
  character(1000) :: options
  real(dp) :: start
  integer :: days, ierror

  call MPI_Init(ierror)
  call get_command_argument(5, options)
  days = argument(4, 200)
  start = MPI_Wtime()
  m = five_spot([argument(1, 40), argument(2, 40), argument(3, 5)])
  run = simulate(m, real(days, dp), 10.0_dp, trim(options))
  if (m%first == 1) then
    print '(i0, " cells, ", i0, " days: ", i0, " m3 of oil and ", i0, " of water produced")', &
      product(m%n), days, nint(run%produced(2)), nint(run%produced(1))
    print '(i0, " steps, ", i0, " cut; ", i0, " Newton and ", i0, " linear iterations")', &
      run%steps, run%cuts, run%newton_iterations, run%linear_iterations
    print '(i0, " rebuilds, ", i0, " refreshes; ", f0.2, " s, of which ", f0.2, " in Caprock")', &
      run%rebuilds, run%refreshes, MPI_Wtime() - start, run%solver_seconds
  end if
  call MPI_Finalize(ierror)

contains

  integer function argument(place, default)
    integer, intent(in) :: place, default
    character(40) :: word
    integer :: failure
    argument = default
    if (place > command_argument_count()) return
    call get_command_argument(place, word)
    read (word, *, iostat=failure) argument
    if (failure /= 0) error stop 'usage: caprock_implicit [NX NY NZ [DAYS [OPTIONS]]]'
  end function
end program
