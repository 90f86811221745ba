! A five-spot waterflood, run twice: with exact pressures, and with loose multiscale ones.
!   mpirun -n 2 caprock_impes [TOP BOTTOM [PORE_VOLUMES ["Caprock's options"]]]
! It floods those layers of SPE10 if the folder CAPROCK_DATA has them, and else a generated field of
! their size. It writes impes.vtk, which draw.py turns into a picture.
program impes
  use mpi
  use impes_field
  use impes_flood
  use impes_vtk
  implicit none
  character(*), parameter :: loose = 'preconditioner=msrsb coarse_box_i=10 coarse_box_j=20 &
                                     &coarse_split=no tolerance=1e-2 '
  integer, parameter :: corners(2, 4) = reshape([1, 1, 60, 1, 1, 220, 60, 220], [2, 4])
  real(dp), parameter :: volume_of_a_step = 0.01_dp
  type(field) :: f
  type(outcome) :: fine, multiscale
  real(dp), allocatable :: permeability(:, :)
  character(1000) :: words(4)
  real(dp) :: volume
  integer :: top, bottom, steps, n(3), word, failure, ierror
  logical :: real_rock

  call MPI_Init(ierror)
  words = [character(4) :: '85', '85', '0.3', '']
  do word = 1, min(command_argument_count(), 4)
    call get_command_argument(word, words(word))
  end do
  read (words(1:3), *, iostat=failure) top, bottom, volume
  if (failure /= 0) error stop 'usage: caprock_impes [TOP BOTTOM [PORE_VOLUMES [OPTIONS]]]'
  if (top < 1 .or. bottom < top .or. bottom > 85) error stop 'the layers run from 1 to 85'
  if (.not. (volume > 0 .and. volume <= 100)) error stop 'inject up to 100 pore volumes'

  n = [60, 220, bottom - top + 1]
  real_rock = read_spe10(top, bottom, permeability)
  if (.not. real_rock) permeability = generate_rock(n)
  f = make_field(n, permeability, [30, 110], corners)
  steps = max(1, nint(volume/volume_of_a_step))
  fine = flood(f, volume, steps, 'tolerance=1e-10')
  multiscale = flood(f, volume, steps, loose//trim(words(4)), basis_cell=35 + 60*129)

  if (f%first == 1) then
    print '(a, ": ", i0, " cells, ", i0, " pressure steps")', &
      trim(merge('SPE10          ', 'Generated field', real_rock)), f%cells, steps
    call report('fine', fine)
    call report('multiscale', multiscale)
    print '("The saturations differ by ", es8.2, " in the relative 1-norm")', &
      sum(abs(multiscale%saturation - fine%saturation))/sum(fine%saturation)
    call write_vtk('impes.vtk', n, [character(21) :: 'permeability', 'basis_function', &
                                    'saturation_fine', 'saturation_multiscale', 'pressure', &
                                    'well'], &
                   reshape([permeability(:, 1), multiscale%basis, fine%saturation, &
                            multiscale%saturation, multiscale%pressure, wells()], [f%cells, 6]))
  end if
  deallocate (permeability)
  call MPI_Finalize(ierror)

contains

  ! 1 in the injector's cells, -1 in the producers', and else 0.
  function wells()
    real(dp) :: wells(f%cells)
    wells = merge(1, 0, f%injection > 0) - merge(1, 0, f%well_index > 0)
  end function

  subroutine report(name, run)
    character(*), intent(in) :: name
    type(outcome), intent(in) :: run
    print '(a10, ": ", i0, " iterations; saturation from ", f6.4, " to ", f6.4, a, es8.1)', name, &
      run%iterations, run%lowest, run%highest, '; water lost ', &
      abs(volume - run%water_produced - sum(run%saturation)/f%cells)
  end subroutine
end program
