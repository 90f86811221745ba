! The adapter as adapter.hpp declares it, for the rest of caprock-mf6.
module caprock_modflow_for_c
  use, intrinsic :: iso_c_binding
  use caprock_modflow
  implicit none
  private

  public :: caprock_ims_create, caprock_ims_solve, caprock_ims_message, caprock_ims_destroy

contains

  type(c_ptr) function caprock_ims_create() bind(c)
    type(caprock_ims), pointer :: adapter
    allocate (adapter)
    caprock_ims_create = c_loc(adapter)
  end function

  subroutine caprock_ims_solve(handle, neq, ia, ja, amat, rhs, x, closure, outcome) bind(c)
    type(c_ptr), value, intent(in) :: handle
    integer(c_int), value, intent(in) :: neq
    integer(c_int), intent(in) :: ia(neq + 1), ja(ia(neq + 1) - 1)
    real(c_double), intent(in) :: amat(ia(neq + 1) - 1), rhs(neq)
    real(c_double), intent(inout) :: x(neq)
    type(ims_closure), intent(in) :: closure
    type(ims_outcome), intent(out) :: outcome
    type(caprock_ims), pointer :: adapter
    call c_f_pointer(handle, adapter)
    outcome = adapter%solve(ia, ja, amat, rhs, x, closure)
  end subroutine

  integer(c_int) function caprock_ims_message(handle, capacity, text) result(length) bind(c)
    type(c_ptr), value, intent(in) :: handle
    integer(c_int), value, intent(in) :: capacity
    character(kind=c_char), intent(out) :: text(capacity)
    type(caprock_ims), pointer :: adapter
    character(:), allocatable :: whole
    call c_f_pointer(handle, adapter)
    whole = adapter%message()
    length = min(len(whole), capacity)
    text(:length) = transfer(whole, text, length)
  end function

  subroutine caprock_ims_destroy(handle) bind(c)
    type(c_ptr), value, intent(in) :: handle
    type(caprock_ims), pointer :: adapter
    call c_f_pointer(handle, adapter)
    call adapter%destroy()
    deallocate (adapter)
  end subroutine

end module
