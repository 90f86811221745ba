if(NOT TARGET caprock_command)
  return()
endif()
add_executable(test_cli_host host.c)
target_link_libraries(test_cli_host PRIVATE Caprock::caprock MPI::MPI_C)

# The scripts only start programs, so they run in a build with sanitizers too.
add_test(NAME command COMMAND ${CAPROCK_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/command_test.py)
add_test(NAME formats COMMAND ${CAPROCK_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/formats_test.py)
set(environment ${caprock_test_environment} PYTHONDONTWRITEBYTECODE=1
    CAPROCK_COMMAND=$<TARGET_FILE:caprock_command> CAPROCK_HOST=$<TARGET_FILE:test_cli_host>
    CAPROCK_MPIEXEC=${MPIEXEC_EXECUTABLE})
set_tests_properties(command formats PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
