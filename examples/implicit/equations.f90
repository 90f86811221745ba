! Conservation of water and of oil in each cell, implicit in time:
!   (V(p) s - V(p_old) s_old) / dt + sum of T mobility(upwind s) (p - p_neighbour) + wells = 0.
! A cell's unknowns u are its pressure and its water saturation. Relative permeabilities are s^2.
module equations
  use reservoir
  implicit none
  private
  public :: assemble, in_place, production

contains

  ! Water and oil in a cell, in cubic metres.
  pure function in_place(m, u) result(volume)
    type(model), intent(in) :: m
    real(dp), intent(in) :: u(2)
    real(dp) :: volume(2)
    volume = m%pore_volume*(1 + m%compressibility*(u(1) - initial_pressure))*[u(2), 1 - u(2)]
  end function

  pure function mobility(s)
    real(dp), intent(in) :: s
    real(dp) :: mobility(2)
    mobility = [s*s, (1 - s)**2]*(1/viscosity)
  end function

  pure function mobility_slope(s) result(slope)
    real(dp), intent(in) :: s
    real(dp) :: slope(2)
    slope = [s, s - 1]*(2/viscosity)
  end function

  ! Water and oil that leave a cell through its producer in a day.
  pure function production(well_index, u) result(rate)
    real(dp), intent(in) :: well_index, u(2)
    real(dp) :: rate(2)
    rate = well_index*(u(1) - well_pressure)*mobility(u(2))
  end function

  ! The residual, and its derivatives as jacobian(equation, unknown, entry).
  pure subroutine assemble(m, u, old, dt, residual, jacobian)
    type(model), intent(in) :: m
    real(dp), intent(in) :: u(2, m%first - m%plane:m%last + m%plane)
    real(dp), intent(in) :: old(2, m%first - m%plane:m%last + m%plane), dt
    real(dp), intent(out) :: residual(2, m%first:m%last), jacobian(2, 2, size(m%columns))
    real(dp) :: r(2), own(2, 2), flow(2), slope(2), drop, s
    integer :: c, k, other
    do c = m%first, m%last
      r = (in_place(m, u(:, c)) - in_place(m, old(:, c)))/dt + production(m%well_index(c), u(:, c))
      r(1) = r(1) - m%injection(c)
      own(:, 1) = m%pore_volume*m%compressibility/dt*[u(2, c), 1 - u(2, c)] &
                  + m%well_index(c)*mobility(u(2, c))
      own(:, 2) = sum(in_place(m, u(:, c)))/dt*[1, -1] &
                  + m%well_index(c)*(u(1, c) - well_pressure)*mobility_slope(u(2, c))
      do k = m%row_ptr(c), m%row_ptr(c + 1) - 1
        other = m%columns(k)
        drop = u(1, c) - u(1, other)
        s = merge(u(2, c), u(2, other), drop > 0)
        flow = m%transmissibility(k)*mobility(s)
        slope = m%transmissibility(k)*mobility_slope(s)
        r = r + flow*drop
        own(:, 1) = own(:, 1) + flow
        own(:, 2) = own(:, 2) + slope*max(drop, 0.0_dp)
        jacobian(:, 1, k) = -flow
        jacobian(:, 2, k) = slope*min(drop, 0.0_dp)
      end do
      residual(:, c) = r
      jacobian(:, :, m%diagonal(c)) = own
    end do
  end subroutine
end module
