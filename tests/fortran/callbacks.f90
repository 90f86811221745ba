module callbacks
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use caprock
  implicit none

  real(real64), allocatable :: diagonal(:), seen_x(:)
  integer :: applications = 0, lines = 0

  type :: tally
    integer :: calls = 0, cancel_at = 0
  end type

contains

  integer(int32) function cancel_by_context(iteration, residual, x, r, context)
    integer(int32), intent(in) :: iteration
    real(real64), intent(in) :: residual, x(:), r(:)
    class(*), intent(inout) :: context
    cancel_by_context = CAPROCK_CONTINUE
    select type (context)
    type is (tally)
      if (residual > 0 .and. size(r) == size(x)) context%calls = context%calls + 1
      if (iteration == context%cancel_at) cancel_by_context = CAPROCK_CANCEL
    end select
  end function

  integer(int32) function divide_by_diagonal(r, z)
    real(real64), intent(in) :: r(:)
    real(real64), intent(out) :: z(:)
    z = r/diagonal
    applications = applications + 1
    divide_by_diagonal = 0
  end function

  integer(int32) function times_diagonal(x, y)
    real(real64), intent(in) :: x(:)
    real(real64), intent(out) :: y(:)
    y = diagonal*x
    times_diagonal = 0
  end function

  integer(int32) function cancel_at_three(iteration, residual, x, r)
    integer(int32), intent(in) :: iteration
    real(real64), intent(in) :: residual, x(:), r(:)
    seen_x = x
    cancel_at_three = CAPROCK_CONTINUE
    if (iteration == 3 .and. residual > 0 .and. size(r) == size(x)) cancel_at_three = CAPROCK_CANCEL
  end function

  subroutine count_line(line)
    character(*), intent(in) :: line
    if (len(line) > 0 .and. index(line, achar(0)) == 0) lines = lines + 1
  end subroutine

end module
