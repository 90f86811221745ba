! Tests the flood: bounds and balance from any pressure, and Welge's solution in one dimension.
program check_impes
  use mpi
  use impes_field
  use impes_flood
  implicit none
  integer, parameter :: n(3) = [20, 30, 2]
  character(*), parameter :: one_pass = 'krylov=none initial_guess=zero '
  type(field) :: f
  type(outcome) :: fine
  integer :: failures = 0, ierror

  call MPI_Init(ierror)
  f = make_field(n, generate_rock(n), [10, 15], reshape([1, 1, 20, 30], [2, 2]))
  fine = flood(f, 0.4_dp, 4, 'tolerance=1e-10')
  call compare('preconditioner=msrsb tolerance=1e-3', 0.01_dp)
  call compare(one_pass//'preconditioner=msrsb coarse_blocks=boxes', 0.3_dp)
  call compare(one_pass//'preconditioner=msfv', 0.3_dp)
  call compare(one_pass//'preconditioner=jacobi')
  call check_core()
  call MPI_Finalize(ierror)
  if (failures > 0) error stop 1

contains

  subroutine expect(what, value, limit)
    character(*), intent(in) :: what
    real(dp), intent(in) :: value, limit
    print '(2x, a, es10.2, " <=", es10.2)', what, value, limit
    if (.not. value <= limit) failures = failures + 1
  end subroutine

  subroutine compare(options, most_error)
    character(*), intent(in) :: options
    real(dp), intent(in), optional :: most_error
    type(outcome) :: run
    print '(a)', options
    run = flood(f, 0.4_dp, 4, options)
    call expect('minus the lowest saturation', -run%lowest, 0.0_dp)
    call expect('highest saturation', run%highest, 1.0_dp)
    call expect('water lost', abs(0.4_dp - run%water_produced - sum(run%saturation)/f%cells), &
                1e-12_dp)
    if (.not. present(most_error)) return
    call expect('error of saturation', &
                sum(abs(run%saturation - fine%saturation))/sum(fine%saturation), most_error)
  end subroutine

  ! When the saturation at the outlet is s, 1 / f'(s) pore volumes have gone in, and the mean
  ! saturation is s + (1 - f(s)) / f'(s). That holds for any permeability.
  subroutine check_core()
    real(dp), parameter :: s = 0.6_dp, a = viscosity_ratio, total = s**2 + a*(1 - s)**2
    real(dp), parameter :: volume = total**2/(2*a*s*(1 - s))
    type(field) :: core
    type(outcome) :: run
    core = make_field([1, 300, 1], generate_rock([1, 300, 1]), [1, 1], reshape([1, 300], [2, 1]))
    run = flood(core, volume, 2, one_pass//'preconditioner=msrsb', basis_cell=150)
    print '(a)', 'a core'
    call expect('error of the mean saturation', &
                abs(sum(run%saturation)/300 - s - (1 - s**2/total)*volume), 0.005_dp)
    call expect('basis function far from its block', maxval(run%basis(:100)), 0.0_dp)
    call expect('1 - basis function in its block', 1 - run%basis(150), 0.7_dp)
  end subroutine
end program
