add_executable(caprock_aquifer site.f90 hantush.f90 pumping_test.f90)
set_target_properties(caprock_aquifer PROPERTIES
                      Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/modules)
target_link_libraries(caprock_aquifer PRIVATE Caprock::fortran MPI::MPI_Fortran)

if(CAPROCK_BUILD_TESTS)
  caprock_add_run(aquifer RANKS 4 COMMAND caprock_aquifer)
endif()
