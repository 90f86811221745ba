! A Fortran host of another MPI than Caprock's: its own calls work, and its communicator is refused.
program fortran_host
  use mpi
  implicit none
  include 'caprockf.h'
  external :: caprock_create_mpi, caprock_message
  integer(8) :: solver
  integer :: ranks, status, ierr
  character(len=300) :: message

  call MPI_Init(ierr)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierr)
  call caprock_create_mpi(MPI_COMM_WORLD, solver, status)
  call caprock_message(solver, message)
  call MPI_Finalize(ierr)
  print '(a)', trim(message)
  if (ranks /= 2 .or. status /= CAPROCK_ERROR_COMMUNICATOR) error stop 1
  if (index(message, 'with the same MPI') == 0) error stop 2
end program fortran_host
