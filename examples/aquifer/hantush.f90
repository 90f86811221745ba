! The drawdown in two aquifers of one diffusivity D that leak into each other (Hantush 1967). For a
! well in aquifer a, with b the other one, u = r^2 / (4 D t) and 1 / B^2 = leakance (1/T_a + 1/T_b),
!   s_a = Q / (4 pi (T_a + T_b)) (W(u, 0) + T_b / T_a W(u, r/B)),
!   s_b = Q / (4 pi (T_a + T_b)) (W(u, 0) - W(u, r/B)).
! The bedrock acts as a mirror image of each well.
module hantush
  use site
  implicit none
  private
  public :: analytic_drawdown

contains

  pure real(dp) function analytic_drawdown(i, j, aquifer, time) result(s)
    integer, intent(in) :: i, j, aquifer
    real(dp), intent(in) :: time
    real(dp), parameter :: pi = acos(-1.0_dp)
    real(dp) :: t(2), leakance, share, r(2), u
    integer :: w, image
    t = [aquifer_transmissivity(1), aquifer_transmissivity(2)]
    leakance = sum(conductivity/thickness, aquifer_of == 0)
    s = 0
    do w = 1, size(wells)
      share = merge(t(3 - aquifer)/t(aquifer), -1.0_dp, wells(w)%aquifer == aquifer)
      r(1) = width*norm2(real([i - wells(w)%i, j - wells(w)%j], dp))
      r(2) = width*norm2(real([i - wells(w)%j, j - wells(w)%i], dp))
      do image = 1, 2
        u = r(image)**2/(4*diffusivity*time)
        s = s + wells(w)%rate/(4*pi*sum(t))* &
            (well_function(u, 0.0_dp) + share*well_function(u, r(image)*sqrt(leakance*sum(1/t))))
      end do
    end do
  end function

  ! W(u, beta) is the integral of exp(-y - beta^2 / (4 y)) / y from u on: here by midpoints in log y.
  pure real(dp) function well_function(u, beta) result(w)
    real(dp), intent(in) :: u, beta
    real(dp), parameter :: step = 0.05_dp, negligible_beyond = 20
    real(dp) :: y
    w = 0
    y = u*exp(step/2)
    do while (y < negligible_beyond)
      w = w + step*exp(-y - beta**2/(4*y))
      y = y*exp(step)
    end do
  end function
end module
