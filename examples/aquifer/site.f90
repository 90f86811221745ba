! Two confined aquifers with clay between them, three wells, and bedrock that cuts the grid along
! its diagonal. Metres and days.
module site
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none

  integer, parameter :: cells_across = 80, layers = 5
  real(dp), parameter :: width = 30  ! of a cell
  integer, parameter :: aquifer_of(layers) = [1, 1, 0, 2, 2]  ! 0 is the clay
  real(dp), parameter :: thickness(layers) = [10, 10, 5, 10, 10]
  real(dp), parameter :: conductivity(layers) = [10.0_dp, 5.0_dp, 0.01_dp, 20.0_dp, 40.0_dp]
  real(dp), parameter :: transmissivity(layers) = conductivity*thickness
  real(dp), parameter :: diffusivity = 2.5e5_dp  ! the analytic solution needs one for all layers
  real(dp), parameter :: storativity(layers) = transmissivity/diffusivity

  type :: well
    integer :: i, j, aquifer
    real(dp) :: rate  ! pumped out
  end type
  type(well), parameter :: wells(3) = [well(45, 37, 2, 3000), well(38, 32, 1, 600), &
                                       well(51, 44, 2, -800)]

contains

  elemental logical function is_active(i, j)
    integer, intent(in) :: i, j
    is_active = j >= 1 .and. j <= i .and. i <= cells_across
  end function

  ! The bedrock's edge halves the cells on the diagonal.
  pure real(dp) function area(i, j)
    integer, intent(in) :: i, j
    area = merge(width**2/2, width**2, i == j)
  end function

  pure real(dp) function aquifer_transmissivity(aquifer)
    integer, intent(in) :: aquifer
    aquifer_transmissivity = sum(transmissivity, aquifer_of == aquifer)
  end function

  ! What the wells take from a cell. Each is screened through the whole of its aquifer.
  pure real(dp) function pumped(i, j, k)
    integer, intent(in) :: i, j, k
    pumped = 0
    if (aquifer_of(k) == 0) return
    pumped = sum(wells%rate, wells%i == i .and. wells%j == j .and. wells%aquifer == aquifer_of(k)) &
             *transmissivity(k)/aquifer_transmissivity(aquifer_of(k))
  end function

  ! Between layer k and the one below it, for each square metre.
  pure real(dp) function vertical_conductance(k)
    integer, intent(in) :: k
    vertical_conductance = 0
    if (k < 1 .or. k >= layers) return
    vertical_conductance = 2/sum(thickness(k:k + 1)/conductivity(k:k + 1))
  end function
end module
