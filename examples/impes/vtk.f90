! Cell values on a box, in VTK's legacy text format, which ParaView and VisIt open.
module impes_vtk
  use impes_field, only: dp, cell_size
  implicit none
  private
  public :: write_vtk

contains

  ! values(:, m) is the quantity names(m).
  subroutine write_vtk(path, n, names, values)
    character(*), intent(in) :: path, names(:)
    integer, intent(in) :: n(3)
    real(dp), intent(in) :: values(:, :)
    integer :: unit, m
    open (newunit=unit, file=path, action='write', status='replace')
    write (unit, '(a)') '# vtk DataFile Version 3.0', 'IMPES waterflood', 'ASCII', &
      'DATASET STRUCTURED_POINTS'
    write (unit, '(a, 3(1x, i0))') 'DIMENSIONS', n + 1
    write (unit, '(a, 3(1x, f0.1))') 'ORIGIN 0 0 0'//new_line('a')//'SPACING', cell_size
    write (unit, '(a, i0)') 'CELL_DATA ', product(n)
    do m = 1, size(names)
      write (unit, '(a)') 'SCALARS '//trim(names(m))//' double 1', 'LOOKUP_TABLE default'
      write (unit, '(6es14.5e3)') values(:, m)
    end do
    close (unit)
  end subroutine
end module
