! A box of rock with wells, cut into slabs along y, one for each rank. Units are metres, days, bar
! and centipoise. Cells are numbered with i fastest, then k, then j, so that a rank's cells and
! the plane on each side of them are consecutive.
module reservoir
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi
  implicit none
  private
  public :: dp, model, five_spot, core_flood, exchange, sum_over_ranks, max_over_ranks

  real(dp), parameter :: darcy = 0.008527_dp  ! m3/day from mD m bar / cP
  real(dp), parameter :: spacing(3) = [10.0_dp, 10.0_dp, 2.0_dp], porosity = 0.2_dp
  real(dp), parameter, public :: viscosity(2) = [0.5_dp, 2.0_dp]  ! of water, and of oil
  real(dp), parameter, public :: initial_pressure = 200, well_pressure = 150

  type :: model
    integer :: n(3), plane, first, last  ! this rank owns the cells first to last
    integer :: below, above              ! the ranks that own the planes next to them
    real(dp) :: pore_volume = porosity*product(spacing), compressibility = 1e-4_dp
    ! The Jacobian's pattern, with global columns, and a transmissibility for each entry.
    integer, allocatable :: row_ptr(:), columns(:), diagonal(:)
    real(dp), allocatable :: transmissibility(:)
    real(dp), allocatable :: injection(:)   ! m3 of water a day
    real(dp), allocatable :: well_index(:)  ! of the producers, which are held at well_pressure
  end type

contains

  ! An injector in the middle and a producer in each corner of a layered, uneven field. The
  ! injector's rate, a pore volume in 2,000 days, is shared among the layers by permeability.
  function five_spot(n) result(m)
    integer, intent(in) :: n(3)
    type(model) :: m
    real(dp) :: peaceman
    integer :: c, at(3)
    m = box(n, decades=4.0_dp)
    peaceman = 2*acos(-1.0_dp)*spacing(3)/log(0.14_dp*norm2(spacing(1:2))/0.1_dp)
    do c = m%first, m%last
      at = position(m, c)
      if (all(at(1:2) == (n(1:2) + 1)/2)) m%injection(c) = permeability(at, 4.0_dp)
      if (all(at(1:2) == 1 .or. at(1:2) == n(1:2))) then
        m%well_index(c) = darcy*peaceman*permeability(at, 4.0_dp)
      end if
    end do
    m%injection = m%injection/sum_over_ranks(sum(m%injection))*product(n)*m%pore_volume/2000
  end function

  ! A uniform, incompressible row of cells that is flooded with one pore volume in 1,000 days.
  function core_flood(cells) result(m)
    integer, intent(in) :: cells
    type(model) :: m
    m = box([1, cells, 1], decades=0.0_dp)
    m%compressibility = 0
    if (m%first == 1) m%injection(1) = cells*m%pore_volume/1000
    if (m%last == cells) m%well_index(cells) = 10
  end function

  function box(n, decades) result(m)
    integer, intent(in) :: n(3)
    real(dp), intent(in) :: decades
    type(model) :: m
    integer, parameter :: axes(7) = [2, 3, 1, 0, 1, 3, 2], steps(7) = [-1, -1, -1, 0, 1, 1, 1]
    real(dp), allocatable :: rock(:)
    real(dp) :: face(3)
    integer :: rank, ranks, c, side, other, entry, at(3), stride(3), ierror
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
    if (any(n < 1) .or. n(2) < ranks) error stop 'each rank needs at least one plane of cells'
    m%n = n
    m%plane = n(1)*n(3)
    m%first = m%plane*(rank*n(2)/ranks) + 1
    m%last = m%plane*((rank + 1)*n(2)/ranks)
    m%below = merge(rank - 1, MPI_PROC_NULL, rank > 0)
    m%above = merge(rank + 1, MPI_PROC_NULL, rank + 1 < ranks)
    allocate (m%injection(m%first:m%last), m%well_index(m%first:m%last), source=0.0_dp)
    allocate (m%row_ptr(m%first:m%last + 1), m%diagonal(m%first:m%last))
    allocate (m%columns(7*size(m%diagonal)), m%transmissibility(7*size(m%diagonal)))
    allocate (rock(max(1, m%first - m%plane):min(product(n), m%last + m%plane)))
    do c = lbound(rock, 1), ubound(rock, 1)
      rock(c) = permeability(position(m, c), decades)
    end do
    stride = [1, m%plane, n(1)]
    face = darcy*product(spacing)/spacing**2*[1.0_dp, 1.0_dp, 0.1_dp]
    entry = 0
    do c = m%first, m%last
      m%row_ptr(c) = entry + 1
      at = position(m, c)
      do side = 1, 7
        associate (axis => axes(side), step => steps(side))
          if (axis == 0) then
            m%diagonal(c) = entry + 1
            call add(c, 0.0_dp)
          else if (at(axis) + step >= 1 .and. at(axis) + step <= n(axis)) then
            other = c + step*stride(axis)
            call add(other, 2*face(axis)/(1/rock(c) + 1/rock(other)))
          end if
        end associate
      end do
    end do
    m%row_ptr(m%last + 1) = entry + 1
    m%columns = m%columns(:entry)

  contains

    subroutine add(column, transmissibility)
      integer, intent(in) :: column
      real(dp), intent(in) :: transmissibility
      entry = entry + 1
      m%columns(entry) = column
      m%transmissibility(entry) = transmissibility
    end subroutine
  end function

  pure function position(m, cell) result(at)
    type(model), intent(in) :: m
    integer, intent(in) :: cell
    integer :: at(3)
    at = 1 + [mod(cell - 1, m%n(1)), (cell - 1)/m%plane, mod(cell - 1, m%plane)/m%n(1)]
  end function

  ! In millidarcy. Its logarithm is a sum of waves, so that every rank can work out any cell's.
  pure real(dp) function permeability(at, decades)
    integer, intent(in) :: at(3)
    real(dp), intent(in) :: decades
    integer, parameter :: waves = 12
    real(dp) :: height, angle
    integer :: w
    height = 0
    do w = 1, waves
      angle = 2.4_dp*w
      height = height + sin(0.05_dp*w*(cos(angle)*at(1) + sin(angle)*at(2)) &
                            + 2*sin(1.7_dp*w*w)*at(3) + w)
    end do
    permeability = 300*10**(decades*height/(4*sqrt(waves/2.0_dp)))
  end function

  ! Fills the planes on both sides of this rank's cells from the neighbouring ranks.
  subroutine exchange(m, u)
    type(model), intent(in) :: m
    real(dp), intent(inout) :: u(2, m%first - m%plane:m%last + m%plane)
    call shift(m%first, m%below, m%last + 1, m%above)
    call shift(m%last - m%plane + 1, m%above, m%first - m%plane, m%below)

  contains

    subroutine shift(sent, to, received, from)
      integer, intent(in) :: sent, to, received, from
      integer :: ierror
      call MPI_Sendrecv(u(1, sent), 2*m%plane, MPI_DOUBLE_PRECISION, to, 0, &
                        u(1, received), 2*m%plane, MPI_DOUBLE_PRECISION, from, 0, &
                        MPI_COMM_WORLD, MPI_STATUS_IGNORE, ierror)
    end subroutine
  end subroutine

  real(dp) function sum_over_ranks(own) result(all)
    real(dp), intent(in) :: own
    integer :: ierror
    call MPI_Allreduce(own, all, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, ierror)
  end function

  real(dp) function max_over_ranks(own) result(all)
    real(dp), intent(in) :: own
    integer :: ierror
    call MPI_Allreduce(own, all, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD, ierror)
  end function
end module
