add_library(fortran_test_support STATIC support.f90)
target_link_libraries(fortran_test_support PUBLIC Caprock::fortran MPI::MPI_Fortran)
target_include_directories(fortran_test_support PUBLIC ${CMAKE_CURRENT_BINARY_DIR})

# Each host runs with default integers of 4 bytes and of 8, and with floating-point traps on.
foreach(bytes 4 8)
  add_executable(test_fortran_i${bytes} callbacks.f90 input_forms.f90 module_test.f90)
  add_executable(test_f77_i${bytes} fixed_form_test.f)
  foreach(name fortran_i${bytes} f77_i${bytes})
    target_link_libraries(test_${name} PRIVATE fortran_test_support)
    target_compile_options(test_${name} PRIVATE -O0 -fcheck=bounds -Wno-compare-reals
      -ffpe-trap=invalid,zero,overflow $<$<EQUAL:${bytes},8>:-fdefault-integer-8>)
    set_target_properties(test_${name} PROPERTIES Fortran_MODULE_DIRECTORY ${name})
  endforeach()
  target_compile_options(test_f77_i${bytes} PRIVATE -Wno-unused-parameter) # of the include file
endforeach()
# gfortran takes every array that an assignment allocates for uninitialised.
set_source_files_properties(input_forms.f90 PROPERTIES COMPILE_OPTIONS -Wno-maybe-uninitialized)
caprock_add_run(fortran_i4 RANKS 1 2 3 COMMAND test_fortran_i4)
caprock_add_run(fortran_i8 RANKS 2 COMMAND test_fortran_i8)
caprock_add_run(f77_i4 RANKS 1 2 3 COMMAND test_f77_i4)
caprock_add_run(f77_i8 RANKS 2 COMMAND test_f77_i8)
