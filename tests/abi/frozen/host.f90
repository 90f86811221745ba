! A host written against release 1.0, with the module and without MPI. Never edit it.
program host
  use caprock
  implicit none
  integer, parameter :: dp = kind(1d0), n = 200
  type(caprock_solver) :: solver
  integer :: ia(n + 1), ja(3*n), i, j, last, iterations
  real(dp) :: a(2, 2, 3*n), exact(2, n), b(2, n), x(2, n), residual

  exact = reshape([(1 + mod(i, 7), i=1, 2*n)], shape(exact))
  b = 0
  last = 0
  do i = 1, n
    ia(i) = last + 1
    do j = max(i - 1, 1), min(i + 1, n)
      last = last + 1
      ja(last) = j
      a(:, :, last) = reshape([-1.0_dp, -0.25_dp, 0.0_dp, -0.125_dp], [2, 2])
      if (j == i) a(:, :, last) = reshape([2.25_dp, 0.5_dp, -0.125_dp, 2.0_dp], [2, 2])
      b(:, i) = b(:, i) + matmul(a(:, :, last), exact(:, j))
    end do
  end do
  ia(n + 1) = last + 1

  call expect(caprock_create(solver) == CAPROCK_OK)
  call expect(caprock_set_options(solver, 'no_such_key=1') == CAPROCK_ERROR_OPTION)
  call expect(caprock_set_number(solver, 'tolerance', 1d-11) == CAPROCK_OK)
  call expect(caprock_set_matrix(solver, n, 2, ia, ja, a) == CAPROCK_OK)
  call expect(caprock_solve(solver, b, x) == CAPROCK_OK)
  call expect(maxval(abs(x - exact)) < 1d-6)
  call expect(caprock_update_values(solver, 2*a(:, :, :last)) == CAPROCK_OK)
  call expect(caprock_set_options(solver, 'preconditioner=cpr') == CAPROCK_OK)
  call expect(caprock_solve(solver, b, x) == CAPROCK_OK)
  call expect(maxval(abs(2*x - exact)) < 1d-6)
  call expect(caprock_get_number(solver, 'iterations', iterations) == CAPROCK_OK)
  call expect(caprock_get_number(solver, 'residual', residual) == CAPROCK_OK)
  call expect(iterations > 0 .and. residual <= 1d-11)
  call expect(caprock_get_text(solver, 'preconditioner') == 'cpr')
  call expect(caprock_destroy(solver) == CAPROCK_OK)
  print '(a)', 'solved'

contains

  subroutine expect(holds)
    logical, intent(in) :: holds
    if (holds) return
    print '(2a)', 'failed: ', caprock_message(solver)
    error stop
  end subroutine

end program
