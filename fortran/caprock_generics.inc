! The public procedures. A generic name stands for one procedure for each kind of its arrays.

public :: caprock_version, caprock_status_text, caprock_create, caprock_destroy, &
    caprock_set_options, caprock_set_number, caprock_read_options, caprock_option_info, &
    caprock_set_grid, caprock_setup, caprock_set_preconditioner, caprock_set_monitor, &
    caprock_set_logger, caprock_set_operator, caprock_get_text, caprock_message
public :: caprock_create_mpi, caprock_create_fcomm, caprock_set_ids, caprock_set_matrix, &
    caprock_set_triplets, caprock_update_values, caprock_set_elements, caprock_sum_from_elements, &
    caprock_copy_to_elements, caprock_set_cell_ijk, caprock_set_coarse_blocks, &
    caprock_set_row_labels, caprock_set_row_values, caprock_get_coarse_blocks, caprock_partition, &
    caprock_solve, caprock_solve_many, caprock_solve_transposed, caprock_apply, caprock_fluxes, &
    caprock_set_stencil, caprock_update_stencil, caprock_set_stencil_arrays, &
    caprock_update_stencil_arrays, caprock_get_number, caprock_get_numbers, &
    caprock_get_matrix_size, caprock_get_matrix, caprock_set_wells

interface caprock_set_monitor
  module procedure caprock_set_monitor, set_context_monitor
end interface
interface caprock_create_mpi
  module procedure create_i4, create_i8, create_f08
end interface
interface caprock_create_fcomm
  module procedure create_i4, create_i8
end interface
interface caprock_set_ids
  module procedure set_ids_i4, set_ids_i8
end interface
interface caprock_set_matrix
  module procedure set_matrix_i4_r8, set_matrix_i8_r8, set_matrix_i4_r4, set_matrix_i8_r4
end interface
interface caprock_set_triplets
  module procedure set_triplets_i4_r8, set_triplets_i8_r8, set_triplets_i4_r4, set_triplets_i8_r4
end interface
interface caprock_update_values
  module procedure update_values_r8, update_values_r4
end interface
interface caprock_set_elements
  module procedure set_elements_i4_r8, set_elements_i8_r8, set_elements_i4_r4, set_elements_i8_r4
end interface
interface caprock_sum_from_elements
  module procedure sum_from_elements_r8, sum_from_elements_r4
end interface
interface caprock_copy_to_elements
  module procedure copy_to_elements_r8, copy_to_elements_r4
end interface
interface caprock_set_wells
  module procedure set_wells_i4_r8, set_wells_i8_r8, set_wells_i4_r4, set_wells_i8_r4
end interface
interface caprock_set_cell_ijk
  module procedure set_cell_ijk_i4, set_cell_ijk_i8
end interface
interface caprock_set_coarse_blocks
  module procedure set_coarse_blocks_i4, set_coarse_blocks_i8
end interface
interface caprock_set_row_labels
  module procedure set_row_labels_i4, set_row_labels_i8
end interface
interface caprock_set_row_values
  module procedure set_row_values_r8, set_row_values_r4
end interface
interface caprock_get_coarse_blocks
  module procedure get_coarse_blocks_i4, get_coarse_blocks_i8
end interface
interface caprock_partition
  module procedure partition_i4, partition_i8
end interface
interface caprock_solve
  module procedure solve_r8, solve_r4
end interface
interface caprock_solve_many
  module procedure solve_many_r8, solve_many_r4
end interface
interface caprock_solve_transposed
  module procedure solve_transposed_r8, solve_transposed_r4
end interface
interface caprock_apply
  module procedure apply_r8, apply_r4
end interface
interface caprock_fluxes
  module procedure fluxes_r8, fluxes_r4
end interface
interface caprock_set_stencil
  module procedure set_stencil_r8, set_stencil_r4
end interface
interface caprock_update_stencil
  module procedure update_stencil_r8, update_stencil_r4
end interface
interface caprock_set_stencil_arrays
  module procedure set_stencil_arrays_r8, set_stencil_arrays_r4
end interface
interface caprock_update_stencil_arrays
  module procedure update_stencil_arrays_r8, update_stencil_arrays_r4
end interface
interface caprock_get_number
  module procedure get_number_r8, get_number_r4, get_number_i4, get_number_i8
end interface
interface caprock_get_numbers
  module procedure get_numbers_r8, get_numbers_r4
end interface
interface caprock_get_matrix_size
  module procedure get_matrix_size_i4, get_matrix_size_i8
end interface
interface caprock_get_matrix
  module procedure get_matrix_i4, get_matrix_i8
end interface
