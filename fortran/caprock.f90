! Caprock for Fortran. Each C function of caprock.h has a twin here with the same name, less any
! "64" or "_float", which returns the same status. docs/reference.md describes them.
!
!   - Blocks are a(row, column, entry): a solver made here starts with block_order=columns.
!   - Arrays have any rank. One that is too short is refused, where its size is known.
!   - Integers have 4 or 8 bytes, and so have reals. Counts are class(*) so that both kinds mix.
!
! This is standard Fortran 2018 that needs no MPI. With another compiler, compile this one file.
module caprock
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
  implicit none
  private

  include 'caprock_constants.inc'

  abstract interface
    ! z = M^-1 r on this rank's rows. Anything but 0 is a failure.
    function caprock_preconditioner_fn(r, z) result(failure)
      import :: int32, real64
      implicit none
      real(real64), intent(in) :: r(:)
      real(real64), intent(out) :: z(:)
      integer(int32) :: failure
    end function

    ! y = A x on this rank's rows. Anything but 0 is a failure.
    function caprock_operator_fn(x, y) result(failure)
      import :: int32, real64
      implicit none
      real(real64), intent(in) :: x(:)
      real(real64), intent(out) :: y(:)
      integer(int32) :: failure
    end function

    ! CAPROCK_CONTINUE, _ACCEPT or _CANCEL. x and r are empty unless monitor_vectors=yes.
    function caprock_monitor_fn(iteration, residual, x, r) result(verdict)
      import :: int32, real64
      implicit none
      integer(int32), intent(in) :: iteration
      real(real64), intent(in) :: residual, x(:), r(:)
      integer(int32) :: verdict
    end function

    ! The same, with the context that was given to caprock_set_monitor.
    function caprock_context_monitor_fn(iteration, residual, x, r, context) result(verdict)
      import :: int32, real64
      implicit none
      integer(int32), intent(in) :: iteration
      real(real64), intent(in) :: residual, x(:), r(:)
      class(*), intent(inout) :: context
      integer(int32) :: verdict
    end function

    subroutine caprock_logger_fn(line)
      implicit none
      character(*), intent(in) :: line
    end subroutine
  end interface
  public :: caprock_preconditioner_fn, caprock_monitor_fn, caprock_context_monitor_fn, &
            caprock_logger_fn, caprock_operator_fn

  ! Behind a pointer, so that copies of a solver agree and callbacks have an address that lasts.
  type :: solver_state
    type(c_ptr) :: handle = c_null_ptr
    integer(int64) :: rows = 0, unknowns = 0, values = 0  ! of this rank's part of the matrix
    integer(int64) :: block_size = 0
    integer(int64) :: parts = 0  ! entries of the elements' ids
    integer(int64) :: points = 0  ! of the stencil
    logical :: interleaved = .false.
    real(real64) :: nothing(1) = 0  ! the target of empty vectors
    character(160) :: found = '', complaint = ''  ! about an argument: of this call, of the last
    procedure(caprock_preconditioner_fn), pointer, nopass :: preconditioner => null()
    procedure(caprock_operator_fn), pointer, nopass :: product => null()
    procedure(caprock_monitor_fn), pointer, nopass :: monitor => null()
    procedure(caprock_context_monitor_fn), pointer, nopass :: context_monitor => null()
    class(*), pointer :: context => null()  ! null if `monitor` is the one to call
    procedure(caprock_logger_fn), pointer, nopass :: logger => null()
  end type

  type, public :: caprock_solver
    private
    type(solver_state), pointer :: state => null()
  end type

  ! The standard makes this the same type as that of mpi_f08, which has this name and component.
  type, bind(c) :: MPI_Comm
    integer(c_int) :: MPI_VAL
  end type

  include 'caprock_generics.inc'
  include 'caprock_bindings.inc'

contains

  include 'caprock_arguments.inc'
  include 'caprock_conversions.inc'
  include 'caprock_life_cycle.inc'
  include 'caprock_matrix.inc'
  include 'caprock_boxes.inc'
  include 'caprock_stencil.inc'
  include 'caprock_elements.inc'
  include 'caprock_wells.inc'
  include 'caprock_topology.inc'
  include 'caprock_solve.inc'
  include 'caprock_callbacks.inc'
  include 'caprock_results.inc'

end module
