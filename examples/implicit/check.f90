! Tests the simulator against the mass balance and against Buckley and Leverett's solution.
program check
  use mpi
  use reservoir
  use equations
  use stepping
  implicit none
  logical :: passed = .true.
  integer :: ierror

  call MPI_Init(ierror)
  call check_mass_balance()
  call check_front()
  call MPI_Finalize(ierror)
  if (.not. passed) error stop 1

contains

  subroutine expect_below(what, value, limit)
    character(*), intent(in) :: what
    real(dp), intent(in) :: value, limit
    print '(a, ": ", es9.2, ", limit ", es9.2)', what, value, limit
    passed = passed .and. value < limit
  end subroutine

  subroutine check_mass_balance()
    real(dp), parameter :: days = 800
    type(model) :: m
    type(summary) :: run
    real(dp) :: volume(2), pores, injected, water, oil
    integer :: c
    m = five_spot([11, 11, 3])
    run = simulate(m, days, 100.0_dp, '')
    volume = 0
    do c = m%first, m%last
      volume = volume + in_place(m, run%u(:, c))
    end do
    pores = m%pore_volume*product(m%n)
    injected = pores*days/2000
    water = sum_over_ranks(volume(1))
    oil = sum_over_ranks(volume(2))
    call expect_below('water lost', abs(injected - run%produced(1) - water)/pores, 1e-7_dp)
    call expect_below('oil lost', abs(pores - run%produced(2) - oil)/pores, 1e-7_dp)
    call expect_below('water kept in the rock', water/injected, 0.99_dp)
    call expect_below('rebuilds for each solve', real(run%rebuilds, dp)/run%newton_iterations, 0.5_dp)
  end subroutine

  ! With the viscosity ratio a, the fraction of water in the flow is f = s^2 / (s^2 + a (1 - s)^2).
  ! Each saturation travels at f'(s), down to the front's, where f' = f / s.
  subroutine check_front()
    integer, parameter :: cells = 400
    real(dp), parameter :: injected = 0.4_dp, a = viscosity(1)/viscosity(2)
    real(dp), parameter :: front = sqrt(a/(1 + a))
    type(model) :: m
    type(summary) :: run
    real(dp) :: error, flooded
    integer :: c
    m = core_flood(cells)
    run = simulate(m, 1000*injected, 1.0_dp, '')
    error = 0
    do c = m%first, m%last
      error = error + abs(run%u(2, c) - exact_saturation((c - 0.5_dp)/cells/injected, front, a))
    end do
    flooded = sum_over_ranks(real(count(run%u(2, m%first:m%last) > front/2), dp))/cells
    call expect_below('place of the front', abs(flooded - injected*speed(front, a)), 0.02_dp)
    call expect_below('mean error of saturation', sum_over_ranks(error)/cells, 0.015_dp)
  end subroutine

  pure real(dp) function speed(s, a)
    real(dp), intent(in) :: s, a
    speed = 2*a*s*(1 - s)/(s*s + a*(1 - s)**2)**2
  end function

  pure real(dp) function exact_saturation(x_over_t, front, a) result(s)
    real(dp), intent(in) :: x_over_t, front, a
    integer :: halving
    s = 0
    if (x_over_t > speed(front, a)) return
    s = (front + 1)/2
    do halving = 2, 40
      s = s + sign((1 - front)/2.0_dp**halving, speed(s, a) - x_over_t)
    end do
  end function
end program
