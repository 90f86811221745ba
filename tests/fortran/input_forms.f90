! One unsymmetric seven-point system, given in every form and kind, against a dense solve.
module input_forms
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
  use caprock
  use support
  implicit none

  integer, parameter :: nx = 4, ny = 3, nz = 6, cells = nx*ny*nz
  integer, parameter :: steps(3, 7) = reshape([0, 0, 0, -1, 0, 0, 1, 0, 0, 0, -1, 0, 0, 1, 0, &
                                               0, 0, -1, 0, 0, 1], [3, 7])
  real(real64), parameter :: tight = 1e-9_real64, loose = 1e-5_real64
  ! Every value is exact in 4 bytes. This rank has the layers from `top` to `bottom`.
  real(real64) :: stencil(nx, ny, nz, 7), dense(cells, cells), rhs(cells), exact(cells)
  real(real64), allocatable :: a(:), b(:), x(:)
  integer, allocatable :: ia(:), ja(:)
  integer :: top, bottom, first, last, n
  type(caprock_solver) :: s

contains

  subroutine make_system()
    integer :: i, j, k, p, row, other(3)
    dense = 0
    do k = 1, nz; do j = 1, ny; do i = 1, nx
      row = i + nx*(j - 1 + ny*(k - 1))
      stencil(i, j, k, 2:) = [(-1 - mod(3*row + p, 5)/4.0_real64, p=2, 7)]
      stencil(i, j, k, 1) = 0.25_real64 - sum(stencil(i, j, k, 2:))
      rhs(row) = mod(row, 7) - 2
      do p = 1, 7
        other = [i, j, k] + steps(:, p)
        if (any(other < 1 .or. other > [nx, ny, nz])) cycle
        dense(row, other(1) + nx*(other(2) - 1 + ny*(other(3) - 1))) = stencil(i, j, k, p)
      end do
    end do; end do; end do
    exact = dense_solve(dense, rhs)
    top = me*nz/ranks + 1
    bottom = (me + 1)*nz/ranks
    first = (top - 1)*nx*ny + 1
    last = bottom*nx*ny
    n = last - first + 1
    ia = [(1 + count(dense(first:row - 1, :) /= 0), row=first, last + 1)]
    ja = [(pack([(j, j=1, cells)], dense(row, :) /= 0), row=first, last)]
    a = [(pack(dense(row, :), dense(row, :) /= 0), row=first, last)]
    b = rhs(first:last)
    x = b
  end subroutine

  subroutine ok(status, what)
    integer(int32), intent(in) :: status
    character(*), intent(in) :: what
    call expect_status(s, status, what)
  end subroutine

  subroutine renew()
    call ok(caprock_destroy(s), 'destroy')
    call ok(caprock_create_mpi(int(world), s), 'create')
    call ok(caprock_set_number(s, 'tolerance', 1e-12_real64), 'tolerance')
  end subroutine

  ! After a call with this status, the solver should hold `factor` times the matrix.
  subroutine solves(status, factor, what)
    integer(int32), intent(in) :: status
    integer, intent(in) :: factor
    character(*), intent(in) :: what
    call ok(status, what)
    x = 0
    call ok(caprock_solve(s, b, x), what)
    call expect_close(factor*x, exact(first:last), tight, what)
  end subroutine

  subroutine test_compressed_rows()
    real(real32) :: narrow(n)
    call renew()
    call solves(caprock_set_matrix(s, n, 1, ia, ja, a), 1, 'CSR')
    call solves(caprock_update_values(s, 2*a), 2, 'update')
    call solves(caprock_update_values(s, real(4*a, real32)), 4, 'REAL*4 update')
    call solves(caprock_set_matrix(s, n, 1, int(ia, int64), int(ja, int64), 2*a), 2, '8-byte CSR')
    call solves(caprock_set_matrix(s, n, 1, ia, ja, real(a, real32)), 1, 'REAL*4 CSR')
    call ok(caprock_solve(s, real(b, real32), narrow), 'REAL*4 solve')
    call expect_close(real(narrow, real64), exact(first:last), loose, 'REAL*4 solve')
    call as_old_hosts_do(ia, ja, a, b, x)
  end subroutine

  subroutine as_old_hosts_do(row_ptr, columns, values, f, u)
    integer, intent(in) :: row_ptr(*), columns(*)
    real(real64), intent(in) :: values(*), f(*)
    real(real64), intent(inout) :: u(nx, ny, *)
    real(real64) :: work(3*n), strided(2, n)
    call ok(caprock_set_matrix(s, n, 1, row_ptr, columns, values), 'assumed size')
    u(:, :, :n/(nx*ny)) = 0
    call ok(caprock_solve(s, f, u), 'assumed size')
    call expect_close([u(:, :, :n/(nx*ny))], exact(first:last), tight, 'assumed size')
    work = [f(:n), f(:n), f(:n)]
    call ok(caprock_solve(s, work(n + 1), work(n + 1)), 'work array')
    call expect_close(work, [f(:n), exact(first:last), f(:n)], tight, 'work array, in place')
    strided = spread(f(:n), 1, 2)
    call ok(caprock_solve(s, strided(1, :), strided(2, :)), 'sections')
    call expect_close(strided(2, :), exact(first:last), tight, 'sections')
  end subroutine

  subroutine test_blocks()
    real(real64), allocatable :: blocks(:, :, :)
    integer :: i, j, m, row_ptr(n/2 + 1), columns(n*cells/4)
    allocate (blocks(2, 2, size(columns)))
    m = 0
    do i = first, last, 2
      row_ptr((i - first)/2 + 1) = m + 1
      do j = 1, cells, 2
        if (all(dense(i:i + 1, j:j + 1) == 0)) cycle
        m = m + 1
        columns(m) = (j + 1)/2
        blocks(:, :, m) = dense(i:i + 1, j:j + 1)
      end do
    end do
    row_ptr(n/2 + 1) = m + 1
    call renew()
    call solves(caprock_set_matrix(s, n/2, 2, row_ptr, columns, blocks), 1, 'a(b,b,nnz)')
  end subroutine

  subroutine test_ids_and_triplets()
    integer, allocatable :: ghosts(:), local(:), rows(:)
    integer :: i
    call renew()
    call ok(caprock_set_ids(s, n, [(1000 - 3*i, i=first, last)]), 'ids')
    call solves(caprock_set_matrix(s, n, 1, ia, 1000 - 3*ja, a), 1, 'columns as ids')
    ghosts = [(i, i=1, first - 1), (i, i=last + 1, cells)]
    local = merge(ja - first + 1, merge(ja + n, ja, ja < first), ja >= first .and. ja <= last)
    call renew()
    call ok(caprock_set_ids(s, n, [(2_int64**40 + i, i=first, last)], size(ghosts), &
                            2_int64**40 + ghosts), 'ghosts')
    call solves(caprock_set_matrix(s, n, 1, ia, local, a), 1, 'local columns')
    call renew()
    rows = [(spread(first + i - 1, 1, ia(i + 1) - ia(i)), i=1, n)]
    call solves(caprock_set_triplets(s, n, 1, 1, size(a), rows, ja, a), 1, 'triplets')
    call solves(caprock_set_triplets(s, n, 1, 1, size(a), rows, ja, real(2*a, real32)), 2, 'REAL*4')
    call solves(caprock_set_triplets(s, n, 1, 1, size(a), int(rows, int64), int(ja, int64), 4*a), &
                4, '8-byte triplets')
  end subroutine

  subroutine test_stencils()
    real(real64) :: c(nx, ny, top:bottom, 7), padded(0:nx + 1, ny, top:bottom, 7)
    real(real64) :: u(0:nx + 1, ny, top:bottom)
    logical :: active(0:nx + 1, ny, top:bottom)
    integer :: lower(3), upper(3)
    lower = [1, 1, top]
    upper = [nx, ny, bottom]
    c = stencil(:, :, top:bottom, :)
    call renew()
    call solves(caprock_set_stencil(s, lower, upper, 7, real(4*c, real32)), 4, 'REAL*4 stencil')
    call solves(caprock_set_stencil(s, lower, upper, 7, c), 1, 'stencil')
    call solves(caprock_update_stencil(s, real(2*c, real32)), 2, 'REAL*4 stencil update')
    call solves(caprock_set_stencil(s, lower, upper, 7, c(:, :, :, 7:1:-1), &
                                    offsets=steps(:, 7:1:-1)), 1, 'offsets')
    call solves(caprock_set_stencil(s, lower, upper, 7, transpose(reshape(4*c, [n, 7])), &
                                    interleaved=.true.), 4, 'interleaved')
    call solves(caprock_set_stencil_arrays(s, lower, upper, c(:, :, :, 1), c(:, :, :, 2), &
        c(:, :, :, 3), c(:, :, :, 4), c(:, :, :, 5), c(:, :, :, 6), c(:, :, :, 7)), 1, 'arrays')
    c = 2*c
    call solves(caprock_update_stencil_arrays(s, c(:, :, :, 1), c(:, :, :, 2), c(:, :, :, 3), &
        c(:, :, :, 4), c(:, :, :, 5), c(:, :, :, 6), c(:, :, :, 7)), 2, 'update of arrays')
    call expect_status(s, caprock_update_stencil_arrays(s, c), 'one array', CAPROCK_ERROR_ARGUMENT)

    padded = 99
    padded(1:nx, :, :, :) = stencil(:, :, top:bottom, :)
    active = .false.
    active(1:nx, :, :) = .true.
    call ok(caprock_set_stencil(s, lower, upper, 7, padded, padding=[1, 0, 0]), 'padding')
    call solves_inside('padding')
    lower(1) = 0
    upper(1) = nx + 1
    call ok(caprock_set_stencil(s, lower, upper, 7, padded, active=active), 'logical mask')
    call solves_inside('logical mask')
    call ok(caprock_set_stencil(s, lower, upper, 7, padded, active=[merge(-1, 0, active)]), 'mask')
    call solves_inside('integer mask')
  contains
    subroutine solves_inside(what)
      character(*), intent(in) :: what
      u = unpack(b, active, 99.0_real64)
      call ok(caprock_solve(s, (u), u), what)
      call expect_close([u], [unpack(exact(first:last), active, 99.0_real64)], tight, what)
    end subroutine
  end subroutine

  ! Each entry of the matrix is one element, on its row and its column.
  subroutine test_elements()
    integer, allocatable :: starts(:), ids(:)
    real(real64), allocatable :: matrices(:), parts(:)
    real(real32) :: sums(n)
    integer :: i, k
    allocate (starts(1), ids(0), matrices(0))
    starts(1) = 1
    do i = 1, n; do k = ia(i), ia(i + 1) - 1
      if (ja(k) == first + i - 1) then
        ids = [ids, ja(k)]
        matrices = [matrices, a(k)]
      else
        ids = [ids, first + i - 1, ja(k)]
        matrices = [matrices, 0.0_real64, 0.0_real64, a(k), 0.0_real64]
      end if
      starts = [starts, size(ids) + 1]
    end do; end do
    call renew()
    call solves(caprock_set_elements(s, n, size(a), starts, ids, matrices), 1, 'elements')
    allocate (parts(size(ids)))
    call ok(caprock_copy_to_elements(s, b, parts), 'copy')
    call expect_close(parts, rhs(ids), 0.0_real64, 'copy to elements')
    call ok(caprock_sum_from_elements(s, spread(1.0_real32, 1, size(ids)), sums), 'sum')
    call expect(all(nint(sums) == 2*(ia(2:) - ia(:n)) - 1), 'sum from elements')
  end subroutine

end module
