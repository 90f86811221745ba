if(NOT TARGET caprock_petsc)
  add_test(NAME petsc COMMAND sh -c "echo 'skipped: PETSc is absent'; exit 77")
  set_tests_properties(petsc PROPERTIES SKIP_RETURN_CODE 77)
  return()
endif()

add_library(petsc_test_systems OBJECT ../support/systems.cpp ../support/main.cpp)
target_include_directories(petsc_test_systems PUBLIC ..)
target_link_libraries(petsc_test_systems PUBLIC GTest::gtest GTest::gmock MPI::MPI_CXX)

# These programs are not linked to the plug-in: PETSc loads it, as for any program.
foreach(plugin caprock_petsc caprock_petsc64)
  if(NOT TARGET ${plugin} OR (CAPROCK_SANITIZE AND plugin MATCHES 64)) # for time's sake
    continue()
  endif()
  string(REPLACE caprock_ "" name ${plugin})
  add_executable(test_${name} plugin_test.cpp)
  target_compile_options(test_${name} PRIVATE -O0) # for the build's time
  target_compile_definitions(test_${name} PRIVATE PLUGIN="$<TARGET_FILE:${plugin}>")
  target_link_libraries(test_${name} PRIVATE petsc_test_systems Caprock::caprock
                                             PkgConfig::${plugin}_found)
  add_dependencies(test_${name} ${plugin})
  caprock_add_run(${name} RANKS 1 2 COMMAND test_${name})
endforeach()

add_executable(petsc_linked_host linked_host.c)
target_link_libraries(petsc_linked_host PRIVATE caprock_petsc)
caprock_add_run(petsc_linked RANKS 2 COMMAND petsc_linked_host)

if(TARGET caprock_petsc64)
  caprock_add_run(petsc_other_indices RANKS 1
                  COMMAND petsc_linked_host -dll_append $<TARGET_FILE:caprock_petsc64>)
  set_tests_properties(petsc_other_indices.1 PROPERTIES PASS_REGULAR_EXPRESSION
                       "plug-in is for 64-bit indices, but the program's PETSc has 32-bit ones")
endif()
