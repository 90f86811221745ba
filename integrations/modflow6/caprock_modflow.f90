! Caprock in the place of MODFLOW 6's linear solver, IMS. It takes a solution's arrays and closure
! criteria as they are, and uses no module of MODFLOW's, so it serves a source build of MODFLOW and
! the program caprock-mf6 alike. docs/groundwater.md describes both.
module caprock_modflow
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  use caprock
  implicit none
  private

  ! IMS's ICNVGOPT, under the names of the input keyword RCLOSE_OPTION.
  integer(c_int), parameter :: largest_residual = 0, strict = 1, l2norm_rclose = 2, &
                               relative_rclose = 3, l2norm_relative_rclose = 4

  ! Of the LINEAR block of the IMS file, and the time step, on which one rule depends.
  type, bind(c), public :: ims_closure
    real(c_double) :: dvclose, rclose
    integer(c_int) :: icnvgopt, kstp
  end type

  type, bind(c), public :: ims_outcome
    integer(c_int) :: status = CAPROCK_OK  ! below 0, x is untouched and the run cannot go on
    integer(c_int) :: solved = 0  ! 1 if the rule is met, or x is right to rounding
    integer(c_int) :: icnvg = 0  ! what IMS would tell the outer iteration
    integer(c_int) :: iterations = 0
    ! The last iteration's largest change, and the largest residual. A row of 0 means none.
    real(c_double) :: dvmax = 0, rmax = 0
    integer(c_int) :: dvmax_row = 0, rmax_row = 0
  end type

  ! One for each of MODFLOW's numerical solutions.
  type, public :: caprock_ims
    private
    type(caprock_solver) :: solver
    logical :: created = .false., has_matrix = .false.
    type(ims_closure) :: closure = ims_closure(0, 0, -1, 0)  ! that the solver's options stand for
  contains
    procedure :: solve, message, destroy
  end type

contains

  ! Solves amat x = rhs from the x given. The pattern must be the same in every call.
  function solve(this, ia, ja, amat, rhs, x, closure) result(outcome)
    class(caprock_ims), intent(inout) :: this
    integer(c_int), contiguous, intent(in) :: ia(:), ja(:)
    real(c_double), contiguous, intent(in) :: amat(:), rhs(:)
    real(c_double), contiguous, intent(inout) :: x(:)
    type(ims_closure), intent(in) :: closure
    type(ims_outcome) :: outcome
    real(c_double), allocatable :: guess(:)

    outcome%status = load(this, ia, ja, amat, closure)
    if (outcome%status /= CAPROCK_OK) return
    if (closure%icnvgopt == strict) guess = x
    outcome%status = caprock_solve(this%solver, rhs, x)
    if (outcome%status < 0) return

    outcome%iterations = nint(number(this, 'iterations'))
    outcome%dvmax = number(this, 'largest_change')
    outcome%dvmax_row = max(0, nint(number(this, 'largest_change_row')))
    outcome%rmax = number(this, 'largest_residual')
    outcome%rmax_row = max(0, nint(number(this, 'largest_residual_row')))
    if (number(this, 'at_rounding') > 0 .or. outcome%status == CAPROCK_OK) outcome%solved = 1
    if (outcome%solved == 0) return
    ! IMS asks for another outer iteration if only the reduction of the residual ended the inner
    ! ones, and under STRICT unless the guess was good enough already.
    select case (closure%icnvgopt)
    case (strict)
      if (all(abs(x - guess) <= closure%dvclose)) outcome%icnvg = 1
    case (l2norm_rclose)
      if (number(this, 'absolute_residual') <= closure%rclose) outcome%icnvg = 1
      if (abs(outcome%dvmax) <= closure%dvclose) outcome%icnvg = 1
    case (relative_rclose, l2norm_relative_rclose)
      if (abs(outcome%dvmax) <= closure%dvclose) outcome%icnvg = 1
    case default
      outcome%icnvg = 1
    end select
  end function

  ! Why the last solve did not get status 0.
  function message(this) result(text)
    class(caprock_ims), intent(in) :: this
    character(:), allocatable :: text
    text = caprock_message(this%solver)
  end function

  subroutine destroy(this)
    class(caprock_ims), intent(inout) :: this
    if (this%created) this%created = caprock_destroy(this%solver) /= CAPROCK_OK
    this%has_matrix = .false.
    this%closure%icnvgopt = -1
  end subroutine

  integer(c_int) function load(this, ia, ja, amat, closure) result(status)
    type(caprock_ims), intent(inout) :: this
    integer(c_int), contiguous, intent(in) :: ia(:), ja(:)
    real(c_double), contiguous, intent(in) :: amat(:)
    type(ims_closure), intent(in) :: closure

    status = CAPROCK_OK
    if (.not. this%created) status = caprock_create(this%solver)
    if (status /= CAPROCK_OK) return
    this%created = .true.
    if (differ(closure, this%closure)) then
      status = caprock_set_options(this%solver, rule_as_options(closure))
      if (status /= CAPROCK_OK) return
      this%closure = closure
    end if
    if (this%has_matrix) then
      status = caprock_update_values(this%solver, amat)
    else
      status = caprock_set_matrix(this%solver, size(ia) - 1, 1, ia, ja, amat)
      this%has_matrix = status == CAPROCK_OK
    end if
  end function

  logical function differ(one, other)
    type(ims_closure), intent(in) :: one, other
    differ = abs(one%dvclose - other%dvclose) + abs(one%rclose - other%rclose) > 0 .or. &
             one%icnvgopt /= other%icnvgopt .or. (one%kstp == 1 .neqv. other%kstp == 1)
  end function

  function rule_as_options(closure) result(options)
    type(ims_closure), intent(in) :: closure
    character(:), allocatable :: options
    character(:), allocatable :: norm, change_rule
    real(c_double) :: absolute, reduction

    norm = 'two'
    change_rule = 'or'
    absolute = closure%rclose
    reduction = 0
    select case (closure%icnvgopt)
    case (l2norm_rclose)
      reduction = merge(0.01_c_double, 0.1_c_double, closure%kstp == 1)
    case (relative_rclose)
      absolute = 0
      reduction = min(closure%rclose, 1.0_c_double)
    case (l2norm_relative_rclose)
      change_rule = 'unless_reduced'
      reduction = 1e-4_c_double
    case (largest_residual, strict)
      norm = 'max'
      change_rule = 'and'
    case default
      change_rule = 'unknown'  ! which the solver refuses
    end select
    ! The outer iteration ends when x stops changing, so every solve has to try to change it.
    options = 'initial_guess=given min_iterations=1 tolerance=0 norm='//norm// &
              ' change_rule='//change_rule//' absolute_tolerance='//text_of(absolute)// &
              ' reduction_tolerance='//text_of(reduction)// &
              ' change_tolerance='//text_of(max(closure%dvclose, tiny(absolute)))
  end function

  function text_of(value) result(text)
    real(c_double), intent(in) :: value
    character(:), allocatable :: text
    character(24) :: digits
    write (digits, '(es24.16e3)') value
    text = trim(adjustl(digits))
  end function

  real(c_double) function number(this, name)
    type(caprock_ims), intent(in) :: this
    character(*), intent(in) :: name
    if (caprock_get_number(this%solver, name, number) /= CAPROCK_OK) number = 0
  end function

end module
