caprock_add_gtest(no_trace RANKS 1 3 SOURCES no_trace_test.cpp)

# Few systems have a locale with a decimal comma installed, so the test brings its own.
find_program(CAPROCK_LOCALEDEF localedef REQUIRED)
add_custom_command(
  OUTPUT comma/LC_NUMERIC DEPENDS comma.locale comma.charmap
  COMMAND sh -c "\"$0\" --quiet -c -i \"$1.locale\" -f \"$1.charmap\" ./comma; test -f comma/LC_NUMERIC"
          ${CAPROCK_LOCALEDEF} ${CMAKE_CURRENT_SOURCE_DIR}/comma
  VERBATIM)
target_sources(test_no_trace PRIVATE comma/LC_NUMERIC)
target_compile_definitions(test_no_trace PRIVATE LOCALE_FOLDER="${CMAKE_CURRENT_BINARY_DIR}")

# Whole lives of a process, on the shared library. Any output at all fails them.
add_executable(test_lifetimes lifetimes.cpp)
target_link_libraries(test_lifetimes PRIVATE Caprock::caprock caprock_dependencies)
target_compile_options(test_lifetimes PRIVATE -O0)
add_test(NAME lifetime_without_mpi COMMAND test_lifetimes without_mpi)
caprock_add_run(lifetime_own_kokkos RANKS 2 COMMAND test_lifetimes own_kokkos)
caprock_add_run(lifetime_late_destroy RANKS 2 COMMAND test_lifetimes late_destroy)
set_tests_properties(lifetime_without_mpi PROPERTIES ENVIRONMENT "${caprock_test_environment}")
set_tests_properties(lifetime_without_mpi lifetime_own_kokkos.2 lifetime_late_destroy.2
                     PROPERTIES FAIL_REGULAR_EXPRESSION "[a-zA-Z]")
