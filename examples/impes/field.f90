! The rock, its wells and the pressure matrix's pattern. Cells are numbered with i fastest, and each
! rank owns a run of them. To keep the example short, every rank holds all cells' properties.
module impes_field
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64, real32
  use mpi
  implicit none
  private
  public :: dp, field, read_spe10, generate_rock, make_field, share

  real(dp), parameter, public :: cell_size(3) = [20.0_dp, 10.0_dp, 2.0_dp]  ! feet

  type :: field
    integer :: n(3), cells, first, last  ! this rank owns the cells first to last
    integer, allocatable :: counts(:), offsets(:)  ! of each rank's cells
    real(dp), allocatable :: permeability(:, :)    ! of each cell: horizontal, and vertical
    ! This rank's rows. Each starts with its diagonal.
    integer, allocatable :: row_ptr(:), columns(:)
    real(dp), allocatable :: transmissibility(:)
    real(dp), allocatable :: injection(:)   ! each cell's share of the water
    real(dp), allocatable :: well_index(:)  ! of the producers, whose pressure is 0
  end type

contains

  ! Layers top to bottom of SPE10 model 2, from the folder CAPROCK_DATA. False if it is not there.
  logical function read_spe10(top, bottom, permeability) result(found)
    integer, intent(in) :: top, bottom
    real(dp), allocatable, intent(out) :: permeability(:, :)
    character(*), parameter :: names(2) = ['kx', 'kz']
    real(real32), allocatable :: values(:)
    character(4096) :: folder
    integer :: part, unit, failure
    call get_environment_variable('CAPROCK_DATA', folder)
    allocate (values(60*220*(bottom - top + 1)))
    allocate (permeability(size(values), 2))
    found = .false.
    do part = 1, 2
      open (newunit=unit, file=trim(folder)//'/spe10/'//names(part)//'.f32', access='stream', &
            action='read', status='old', iostat=failure)
      if (failure /= 0) return
      read (unit, pos=4*60*220*(top - 1) + 1, iostat=failure) values
      close (unit)
      if (failure /= 0) return
      if (.not. all(values > 0)) return
      permeability(:, part) = values
    end do
    found = .true.
  end function

  ! Sinuous sand channels along j, in shale that is a thousand times tighter.
  function generate_rock(n) result(permeability)
    integer, intent(in) :: n(3)
    real(dp) :: permeability(product(n), 2)
    real(dp) :: sand
    integer(int64) :: noise
    integer :: c, at(3)
    noise = 1
    do c = 1, product(n)
      at = place(n, c)
      noise = mod(48271*noise, 2147483647_int64)
      sand = sin(0.4_dp*at(1) + 2*sin(0.07_dp*at(2) + 0.1_dp*at(1)) + 1.3_dp*at(3))
      permeability(c, 1) = 10**(1 + 1.5_dp*tanh(3*sand) + noise/2147483647.0_dp)
    end do
    permeability(:, 2) = permeability(:, 1)/10
  end function

  ! Water goes in at the cells (i, j) of `injector`, and comes out at those of `producers`.
  function make_field(n, permeability, injector, producers) result(f)
    integer, intent(in) :: n(3), injector(2), producers(:, :)
    real(dp), intent(in) :: permeability(:, :)
    type(field) :: f
    real(dp) :: peaceman
    integer :: rank, ranks, r, c, at(3), ierror
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
    f%n = n
    f%cells = product(n)
    allocate (f%permeability, source=permeability)
    allocate (f%offsets, source=[(int(int(f%cells, int64)*r/ranks), r=0, ranks)])
    allocate (f%counts, source=f%offsets(2:) - f%offsets(:ranks))
    f%first = f%offsets(rank + 1) + 1
    f%last = f%offsets(rank + 2)
    allocate (f%injection(f%cells), f%well_index(f%cells), source=0.0_dp)
    peaceman = 2*acos(-1.0_dp)*cell_size(3)/log(0.14_dp*norm2(cell_size(1:2))/0.41_dp)
    do c = 1, f%cells
      at = place(n, c)
      if (all(at(1:2) == injector)) f%injection(c) = permeability(c, 1)
      if (any(producers(1, :) == at(1) .and. producers(2, :) == at(2))) then
        f%well_index(c) = peaceman*permeability(c, 1)
      end if
    end do
    f%injection = f%injection/sum(f%injection)
    call connect(f)
  end function

  subroutine connect(f)
    type(field), intent(inout) :: f
    integer :: c, other, axis, step, k, at(3)
    allocate (f%row_ptr(f%first:f%last + 1), f%columns(7*(f%last - f%first + 1)))
    allocate (f%transmissibility(size(f%columns)), source=0.0_dp)
    k = 0
    do c = f%first, f%last
      k = k + 1
      f%row_ptr(c) = k
      f%columns(k) = c
      at = place(f%n, c)
      do axis = 1, 3
        do step = -1, 1, 2
          if (at(axis) + step < 1 .or. at(axis) + step > f%n(axis)) cycle
          other = c + step*product(f%n(:axis - 1))
          k = k + 1
          f%columns(k) = other
          f%transmissibility(k) = 2*product(cell_size)/cell_size(axis)**2 &
                                  /sum(1/f%permeability([c, other], merge(2, 1, axis == 3)))
        end do
      end do
    end do
    f%row_ptr(f%last + 1) = k + 1
    f%columns = f%columns(:k)
  end subroutine

  pure function place(n, cell) result(at)
    integer, intent(in) :: n(3), cell
    integer :: at(3)
    at = 1 + mod((cell - 1)/[1, n(1), n(1)*n(2)], n)
  end function

  ! Gives every rank the values that the others hold for their own cells.
  subroutine share(f, values)
    type(field), intent(in) :: f
    real(dp), intent(inout) :: values(f%cells)
    real(dp), allocatable :: own(:)
    integer :: ierror
    allocate (own, source=values(f%first:f%last))
    call MPI_Allgatherv(own, size(own), MPI_DOUBLE_PRECISION, values, f%counts, f%offsets, &
                        MPI_DOUBLE_PRECISION, MPI_COMM_WORLD, ierror)
  end subroutine
end module
