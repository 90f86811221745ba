# Built on request only, by bench/run. The peers' drivers are not here, so that the project's build
# never looks for a peer.
foreach(driver run_caprock run_layout run_generated)
  add_executable(${driver} EXCLUDE_FROM_ALL ${driver}.c)
  target_link_libraries(${driver} PRIVATE Caprock::caprock MPI::MPI_C m)
endforeach()
add_executable(run_kernels EXCLUDE_FROM_ALL run_kernels.cpp)
target_link_libraries(run_kernels PRIVATE caprock_objects)
if(CAPROCK_BUILD_TESTS)
  add_executable(run_structured EXCLUDE_FROM_ALL run_structured.cpp)
  target_link_libraries(run_structured PRIVATE structured_models)
endif()
if(TARGET caprock_petsc) # which PETSc loads when the driver runs
  add_executable(run_petsc EXCLUDE_FROM_ALL run_petsc.c)
  target_link_libraries(run_petsc PRIVATE PkgConfig::caprock_petsc_found MPI::MPI_C m)
  add_dependencies(run_petsc caprock_petsc)
endif()
