! The matrix as a sum of element matrices.

! The sum of n x n over the elements, whose 8-byte pointers are at `source`.
integer(int64) function element_values(source, elements) result(count)
  type(c_ptr), intent(in) :: source
  integer(int64), intent(in) :: elements
  integer(int64), pointer :: starts(:)
  integer(int64) :: e, n
  count = 0
  if (span(source, 8_int32, elements) <= 0) return
  call c_f_pointer(source, starts, [elements + 1])
  do e = 1, elements
    n = max(starts(e + 1), 0_int64) - max(starts(e), 0_int64)
    count = count + min(times(n, n), huge(count) - count)
  end do
end function

integer(c_int) function set_elements_i4_r8(solver, rows, elements, element_ptr, ids, &
    matrices) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, elements
  integer(int32), contiguous, target, intent(in) :: element_ptr(..), ids(..)
  real(real64), contiguous, target, intent(in) :: matrices(..)
  integer(int64), allocatable, target :: ptr_copy(:), id_copy(:)
  integer(int64) :: n, m, parts, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  m = min(whole(solver, 'elements', elements), huge(m) - 1)
  starts = wide_integers(solver, address(solver, 'element_ptr', element_ptr, m + 1), m + 1, &
      ptr_copy)
  parts = span(starts, 8_int32, m)
  count = element_values(starts, m)
  status = c_set_elements(handle(solver), n, m, starts, &
      wide_integers(solver, address(solver, 'ids', ids, parts), parts, id_copy), &
      address(solver, 'matrices', matrices, count))
  status = done_matrix(solver, status, n, 1_int64, count)
  if (status == CAPROCK_OK) solver%state%parts = parts
end function

integer(c_int) function set_elements_i8_r8(solver, rows, elements, element_ptr, ids, &
    matrices) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, elements
  integer(int64), contiguous, target, intent(in) :: element_ptr(..), ids(..)
  real(real64), contiguous, target, intent(in) :: matrices(..)
  integer(int64) :: n, m, parts, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  m = min(whole(solver, 'elements', elements), huge(m) - 1)
  starts = address(solver, 'element_ptr', element_ptr, m + 1)
  parts = span(starts, 8_int32, m)
  count = element_values(starts, m)
  status = c_set_elements(handle(solver), n, m, starts, address(solver, 'ids', ids, parts), &
      address(solver, 'matrices', matrices, count))
  status = done_matrix(solver, status, n, 1_int64, count)
  if (status == CAPROCK_OK) solver%state%parts = parts
end function

integer(c_int) function set_elements_i4_r4(solver, rows, elements, element_ptr, ids, &
    matrices) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, elements
  integer(int32), contiguous, target, intent(in) :: element_ptr(..), ids(..)
  real(real32), contiguous, target, intent(in) :: matrices(..)
  integer(int64), allocatable, target :: ptr_copy(:), id_copy(:)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, m, parts, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  m = min(whole(solver, 'elements', elements), huge(m) - 1)
  starts = wide_integers(solver, address(solver, 'element_ptr', element_ptr, m + 1), m + 1, &
      ptr_copy)
  parts = span(starts, 8_int32, m)
  count = element_values(starts, m)
  status = c_set_elements(handle(solver), n, m, starts, &
      wide_integers(solver, address(solver, 'ids', ids, parts), parts, id_copy), &
      wide_reals(solver, address(solver, 'matrices', matrices, count), count, copy))
  status = done_matrix(solver, status, n, 1_int64, count)
  if (status == CAPROCK_OK) solver%state%parts = parts
end function

integer(c_int) function set_elements_i8_r4(solver, rows, elements, element_ptr, ids, &
    matrices) result(status)
  type(caprock_solver), intent(in) :: solver
  class(*), intent(in) :: rows, elements
  integer(int64), contiguous, target, intent(in) :: element_ptr(..), ids(..)
  real(real32), contiguous, target, intent(in) :: matrices(..)
  real(real64), allocatable, target :: copy(:)
  integer(int64) :: n, m, parts, count
  type(c_ptr) :: starts
  n = whole(solver, 'rows', rows)
  m = min(whole(solver, 'elements', elements), huge(m) - 1)
  starts = address(solver, 'element_ptr', element_ptr, m + 1)
  parts = span(starts, 8_int32, m)
  count = element_values(starts, m)
  status = c_set_elements(handle(solver), n, m, starts, address(solver, 'ids', ids, parts), &
      wide_reals(solver, address(solver, 'matrices', matrices, count), count, copy))
  status = done_matrix(solver, status, n, 1_int64, count)
  if (status == CAPROCK_OK) solver%state%parts = parts
end function

integer(c_int) function sum_from_elements_r8(solver, parts, vector) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: parts(..)
  real(real64), contiguous, target, intent(inout) :: vector(..)
  status = c_sum_from_elements(handle(solver), address(solver, 'parts', parts, &
      element_parts(solver)), address(solver, 'vector', vector, unknowns(solver)))
  status = done(solver, status)
end function

integer(c_int) function sum_from_elements_r4(solver, parts, vector) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: parts(..)
  real(real32), contiguous, target, intent(inout) :: vector(..)
  real(real64), allocatable, target :: parts_copy(:), vector_copy(:)
  type(c_ptr) :: output
  output = address(solver, 'vector', vector, unknowns(solver))
  status = c_sum_from_elements(handle(solver), wide_reals(solver, &
      address(solver, 'parts', parts, element_parts(solver)), element_parts(solver), parts_copy), &
      wide_reals(solver, output, unknowns(solver), vector_copy))
  status = done(solver, status)
  call narrow_reals(status, vector_copy, unknowns(solver), output)
end function

integer(c_int) function copy_to_elements_r8(solver, vector, parts) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real64), contiguous, target, intent(in) :: vector(..)
  real(real64), contiguous, target, intent(inout) :: parts(..)
  status = c_copy_to_elements(handle(solver), address(solver, 'vector', vector, &
      unknowns(solver)), address(solver, 'parts', parts, element_parts(solver)))
  status = done(solver, status)
end function

integer(c_int) function copy_to_elements_r4(solver, vector, parts) result(status)
  type(caprock_solver), intent(in) :: solver
  real(real32), contiguous, target, intent(in) :: vector(..)
  real(real32), contiguous, target, intent(inout) :: parts(..)
  real(real64), allocatable, target :: vector_copy(:), parts_copy(:)
  type(c_ptr) :: output
  output = address(solver, 'parts', parts, element_parts(solver))
  status = c_copy_to_elements(handle(solver), wide_reals(solver, &
      address(solver, 'vector', vector, unknowns(solver)), unknowns(solver), vector_copy), &
      wide_reals(solver, output, element_parts(solver), parts_copy))
  status = done(solver, status)
  call narrow_reals(status, parts_copy, element_parts(solver), output)
end function
