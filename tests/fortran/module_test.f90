! The module as a host uses it.
program module_test
  use callbacks
  use input_forms
  implicit none

  call start()
  call make_system()
  call test_compressed_rows()
  call test_blocks()
  call test_ids_and_triplets()
  call test_stencils()
  call test_elements()
  call test_other_communicators()
  call test_refusals()
  call test_other_solves()
  call test_callbacks()
  call test_wells_and_operator()
  call test_topology()
  call test_multiscale()
  call ok(caprock_destroy(s), 'destroy')
  call finish()

contains

  subroutine with_matrix(options)
    character(*), intent(in) :: options
    character(200) :: padded
    padded = options
    call renew()
    call ok(caprock_set_options(s, padded), options)
    call ok(caprock_set_matrix(s, n, 1, ia, ja, a), 'CSR')
  end subroutine

  subroutine test_other_communicators()
    real(real64) :: y(1)
    integer :: attempt
    do attempt = 1, 2
      call ok(caprock_destroy(s), 'destroy')
      if (attempt == 1) call ok(create_f08(s), 'mpi_f08')
      if (attempt == 2) call ok(caprock_create(s), 'serial')
      call ok(caprock_set_matrix(s, 1, 1, [1, 2], [1], [me + 1.0_real64]), 'one row')
      call ok(caprock_solve(s, [6.0_real64], y), 'one row')
      call expect_close(y, [6.0_real64/(me + 1)], tight, 'a system of this rank alone')
    end do
  end subroutine

  subroutine test_refusals()
    type(caprock_solver) :: never_made
    integer :: short
    call with_matrix('')
    short = merge(1, 0, me == ranks - 1)
    x = 7
    call expect_status(s, caprock_solve(s, b(:n - short), x), 'short b', CAPROCK_ERROR_ARGUMENT)
    call expect(all(x == 7), 'a refusal leaves x')
    if (short == 1) call expect(index(caprock_message(s), 'b has ') == 1, caprock_message(s))
    call expect_status(s, caprock_set_matrix(s, n, 1, ia, ja, a(1 + short:)), 'short values', &
                       CAPROCK_ERROR_ARGUMENT)
    call expect_status(s, caprock_set_matrix(s, n, 1.0, ia, ja, a), 'a real count', &
                       CAPROCK_ERROR_ARGUMENT)
    call expect_status(s, caprock_set_options(s, 'tolerence=1'), 'a key', CAPROCK_ERROR_OPTION)
    call expect(index(caprock_message(s), 'tolerance') > 0, caprock_message(s))
    call expect_status(s, caprock_read_options(s, 'absent  '), 'a file', CAPROCK_ERROR_FILE)
    call solves(CAPROCK_OK, 1, 'after refusals')
    call expect(caprock_message(s) == '', 'no error outlives its call')
    call expect(caprock_solve(never_made, b, x) == CAPROCK_ERROR_ARGUMENT, 'no solver')
    call expect(caprock_option_info(1, 'name') == 'preconditioner', 'the first option')
    call expect(caprock_option_info(10**6, 'name') == '', 'past the last option')
    call expect(verify(caprock_version(), '0123456789.') == 0, 'version')
  end subroutine

  subroutine test_other_solves()
    real(real64) :: two(n, 2), adjoint(cells), residual
    real(real64), allocatable :: history(:)
    real(real32) :: narrow(n, 2)
    integer :: iterations, i
    call with_matrix('preconditioner=jacobi krylov=gmres')
    call ok(caprock_setup(s), 'setup')
    call expect(caprock_get_text(s, 'reuse') == 'rebuilt', 'it is set up before any solve')
    call solves(CAPROCK_OK, 1, 'after the setup')
    call ok(caprock_get_number(s, 'iterations', iterations), 'iterations')
    call ok(caprock_get_number(s, 'residual', residual), 'residual')
    call ok(caprock_get_numbers(s, 'residual_history', history), 'history')
    call expect(iterations > 5 .and. size(history) == iterations + 1, 'the length of the history')
    call expect(residual > 0 .and. residual <= 1e-12_real64, 'residual')
    call expect(caprock_get_text(s, 'preconditioner') == 'jacobi', 'text')
    call ok(caprock_solve_many(s, 2, [b, -2*b], two), 'many')
    call expect_close([two], [exact(first:last), -2*exact(first:last)], tight, 'many')
    call ok(caprock_solve_many(s, 2, real([b, -2*b], real32), narrow), 'REAL*4 many')
    call expect_close(real([narrow], real64), [two], loose, 'REAL*4 many')
    adjoint = dense_solve(transpose(dense), rhs)
    call ok(caprock_solve_transposed(s, b, x), 'transposed')
    call expect_close(x, adjoint(first:last), tight, 'transposed')
    call ok(caprock_apply(s, b, x), 'apply')
    call expect_close(x, b/[(dense(i, i), i=first, last)], loose, 'apply')
  end subroutine

  ! One well of two unknowns in three cells, which the last rank gives, and then all ranks in parts.
  subroutine test_wells_and_operator()
    integer, parameter :: perforated(3) = [2, 40, 71]
    real(real64), parameter :: wb(2, 3) = reshape([-1, 0, -2, 1, 0, -3], [2, 3]), &
                               wc(2, 3) = reshape([-1, -2, 0, -1, -3, 0], [2, 3]), &
                               wd(2, 2) = reshape([8, 1, -3, 6], [2, 2])
    real(real64) :: whole(cells, cells), answer(cells)
    integer :: k, wells
    whole = dense
    do k = 1, 3
      whole(perforated, perforated(k)) = whole(perforated, perforated(k)) - &
                                         matmul(dense_solve(wd, wb(:, k)), wc)
    end do
    answer = dense_solve(whole, rhs)
    wells = merge(1, 0, me == ranks - 1)
    call with_matrix('')
    call ok(caprock_set_wells(s, wells, [2], [1, 4], perforated, wb, wc, wd), 'wells')
    call expect_status(s, caprock_set_wells(s, wells, [2], [1, 4], perforated, wb, wc, wd(:, 1)), &
                       'a short d', CAPROCK_ERROR_ARGUMENT)
    call ok(caprock_solve(s, b, x), 'with a well')
    call expect_close(x, answer(first:last), tight, 'with a well')
    call ok(caprock_set_wells(s, 1, [2], [1, 1 + 3*wells], perforated, real(wb, real32), &
                              real(wc, real32), real(wd*merge(1, 0, me == 0), real32), ids=[5]), &
            'parts of a well')
    call ok(caprock_solve(s, b, x), 'with parts of a well')
    call expect_close(x, answer(first:last), tight, 'with parts of a well')

    diagonal = [(dense(k, k), k=first, last)]
    call with_matrix('')
    call ok(caprock_set_operator(s, times_diagonal), 'operator')
    call ok(caprock_solve(s, b, x), 'with an operator')
    call expect_close(x, b/diagonal, tight, 'with an operator')
    call solves(caprock_set_operator(s), 1, 'without the operator')
  end subroutine

  subroutine test_callbacks()
    type(tally), target :: counted
    integer :: i
    diagonal = [(dense(i, i), i=first, last)]
    call with_matrix('preconditioner=host verbosity=1')
    call ok(caprock_set_logger(s, count_line), 'logger')
    call solves(caprock_set_preconditioner(s, divide_by_diagonal), 1, 'the host as the method')
    call expect(applications > 5, 'the method is called')
    call expect((lines > 0) .eqv. (me == 0), 'rank 0 logs')
    call ok(caprock_set_monitor(s, cancel_at_three), 'monitor')
    call expect_status(s, caprock_solve(s, b, x), 'cancel', CAPROCK_CANCELLED)
    call expect(size(seen_x) == 0, 'no vectors unless asked for')
    call ok(caprock_set_options(s, 'monitor_vectors=yes'), 'vectors')
    call expect_status(s, caprock_solve(s, b, x), 'cancel', CAPROCK_CANCELLED)
    call expect_close(seen_x, x, tight, 'the monitor sees x')
    counted%cancel_at = 4
    call ok(caprock_set_monitor(s, cancel_by_context, counted), 'monitor with a context')
    call expect_status(s, caprock_solve(s, b, x), 'cancel by the context', CAPROCK_CANCELLED)
    call expect(counted%calls == 4, 'the monitor changes its context')
    call ok(caprock_set_monitor(s, cancel_at_three), 'the plain monitor again')
    call expect_status(s, caprock_solve(s, b, x), 'cancel', CAPROCK_CANCELLED)
    call expect(counted%calls == 4, 'the context is let go')
    call solves(caprock_set_monitor(s), 1, 'without the monitor')
  end subroutine

  ! Each call is the only one that can give the blocks, which are pairs of layers.
  subroutine test_topology()
    integer :: ijk(3, n), pair(n), found(n), way, i, j, k
    ijk = reshape([(((i, j, k, i=1, nx), j=1, ny), k=top, bottom)], shape(ijk))
    pair = 10*((ijk(3, :) + 1)/2)
    do way = 1, 5
      call with_matrix('preconditioner=msrsb')
      if (way <= 3) call ok(caprock_set_options(s, 'coarse_box_k=2'), 'boxes')
      if (way == 1) call ok(caprock_set_grid(s, nx, ny, nz), 'grid')
      if (way == 2) call ok(caprock_set_cell_ijk(s, n, ijk), 'ijk')
      if (way == 3) call ok(caprock_set_row_values(s, 'centroid', n, 3, real(ijk)), 'centroids')
      if (way == 4) call ok(caprock_set_row_labels(s, 'coarse_block', n, 1, pair), 'labels')
      if (way == 5) call ok(caprock_set_coarse_blocks(s, n, pair), 'blocks')
      call ok(caprock_get_coarse_blocks(s, found), 'blocks')
      call expect(all([(((found(i) == found(j)) .eqv. (pair(i) == pair(j)), i=1, n), j=1, n)]), &
                  'the blocks of way '//achar(iachar('0') + way))
    end do
  end subroutine

  subroutine test_multiscale()
    integer, allocatable :: row_ptr(:), columns(:)
    real(real64), allocatable :: values(:), flux(:)
    integer :: ijk(3, n), labels(n), found(n), rows, entries, i, j, k
    ijk = reshape([(((i, j, k, i=1, nx), j=1, ny), k=top, bottom)], shape(ijk))
    labels = 10*((ijk(3, :) + 1)/2)
    call with_matrix('preconditioner=msrsb')
    call solves(caprock_set_coarse_blocks(s, n, labels), 1, 'MsRSB')
    call ok(caprock_get_coarse_blocks(s, found), 'blocks')
    call expect(all(found >= 1 .and. found <= nz/2), 'blocks count from 1')
    call ok(caprock_get_matrix_size(s, 'prolongation', rows, entries), 'size')
    allocate (row_ptr(rows + 1), columns(entries), values(entries), flux(size(a)))
    call ok(caprock_get_matrix(s, 'prolongation', row_ptr, columns, values), 'prolongation')
    call expect(rows == n .and. row_ptr(1) == 1 .and. minval(columns) >= 1, 'the base of P')
    call expect_close([(sum(values(row_ptr(i):row_ptr(i + 1) - 1)), i=1, n)], &
                      spread(1.0_real64, 1, n), loose, 'partition of unity')
    call ok(caprock_partition(s, 2, found), 'partition')
    call expect(all(found == 1 .or. found == 2), 'parts count from 1')

    ! Fluxes need a symmetric matrix.
    a = [(pack(dense(i, :) + dense(:, i), dense(i, :) /= 0), i=first, last)]
    call ok(caprock_update_values(s, a), 'symmetric values')
    call ok(caprock_fluxes(s, b, exact(first:last), flux), 'fluxes')
    call expect_close([(sum(flux(ia(i):ia(i + 1) - 1)), i=1, n)], b, tight, 'conservation')
  end subroutine

end program
