! What the Fortran tests share. This file is compiled with 4-byte integers, as MPI's modules are.
module support
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use caprock
  implicit none
  private
  public :: start, finish, expect, expect_status, expect_close, dense_solve, create_f08

  integer(int32), public, protected :: world, me, ranks
  integer(int32) :: failures = 0

contains

  subroutine start()
    use, intrinsic :: ieee_exceptions
    use mpi
    type(ieee_status_type) :: traps
    integer :: error
    call ieee_get_status(traps)
    call ieee_set_halting_mode(ieee_usual, .false.)  ! MPI's start-up is not ours to test
    call MPI_Init(error)
    call ieee_set_status(traps)
    world = MPI_COMM_WORLD
    call MPI_Comm_rank(world, me, error)
    call MPI_Comm_size(world, ranks, error)
  end subroutine

  subroutine finish()
    use mpi
    integer :: error
    call MPI_Finalize(error)
    if (failures > 0) error stop 1
  end subroutine

  ! On a communicator of mpi_f08 that holds only this rank.
  integer(int32) function create_f08(solver)
    use mpi_f08
    type(caprock_solver), intent(out) :: solver
    create_f08 = caprock_create_mpi(MPI_COMM_SELF, solver)
  end function

  subroutine expect(holds, what)
    class(*), intent(in) :: holds
    character(*), intent(in) :: what
    select type (holds)
    type is (logical(4))
      if (holds) return
    type is (logical(8))
      if (holds) return
    end select
    print '(a, i0, 2a)', 'rank ', me, ' failed: ', what
    failures = failures + 1
  end subroutine

  subroutine expect_status(solver, status, what, wanted)
    type(caprock_solver), intent(in) :: solver
    integer(int32), intent(in) :: status
    character(*), intent(in) :: what
    integer(int32), optional, intent(in) :: wanted
    integer(int32) :: target
    target = CAPROCK_OK
    if (present(wanted)) target = wanted
    call expect(status == target, what//': '//caprock_status_text(status)//': '// &
                caprock_message(solver))
  end subroutine

  subroutine expect_close(x, exact, tolerance, what)
    real(real64), intent(in) :: x(:), exact(:), tolerance
    character(*), intent(in) :: what
    call expect(size(x) == size(exact), what//': size')
    if (size(x) == size(exact)) call expect(norm2(x - exact) <= tolerance*norm2(exact), what)
  end subroutine

  ! Gauss-Jordan elimination with partial pivoting.
  function dense_solve(a, b) result(x)
    real(real64), intent(in) :: a(:, :), b(:)
    real(real64) :: x(size(b)), m(size(b), size(b) + 1)
    integer :: i, k, pivot
    m = reshape([a, b], shape(m))
    do k = 1, size(b)
      pivot = k - 1 + maxloc(abs(m(k:, k)), 1)
      if (pivot /= k) m([k, pivot], :) = m([pivot, k], :)
      m(k, :) = m(k, :)/m(k, k)
      do i = 1, size(b)
        if (i /= k) m(i, :) = m(i, :) - m(i, k)*m(k, :)
      end do
    end do
    x = m(:, size(b) + 1)
  end function

end module

! For the fixed-form host, whose own integers may be wider than MPI's.
subroutine tstart(comm, rank, size)
  use support
  implicit none
  integer, intent(out) :: comm, rank, size
  call start()
  comm = world
  rank = me
  size = ranks
end subroutine

subroutine tfinish()
  use support
  implicit none
  call finish()
end subroutine
