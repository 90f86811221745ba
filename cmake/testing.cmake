find_package(GTest REQUIRED)

# The papers' data is optional: tests that need it say that they are skipped.
set(CAPROCK_DATA_DIR "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH "Real data for the tests")
set(caprock_test_environment
    CAPROCK_DATA=${CAPROCK_DATA_DIR} OMP_WAIT_POLICY=passive
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMPI_MCA_btl_vader_single_copy_mechanism=none GTEST_BRIEF=1 GTEST_COLOR=no)
if(CAPROCK_SANITIZE)
  link_libraries(caprock_keep_plugins)
  if(TARGET caprock_command)
    target_link_libraries(caprock_command PRIVATE caprock_keep_plugins)
  endif()
  # Naming the frames of Open MPI's leaks would take seconds in each process. To read a report, run
  # the test's program again by hand, without these settings.
  list(APPEND caprock_test_environment
       ASAN_OPTIONS=allocator_may_return_null=1:malloc_context_size=2:symbolize=0
       LSAN_OPTIONS=suppressions=${PROJECT_SOURCE_DIR}/cmake/leaks.supp:print_suppressions=0)
endif()

# Debian's packages of SciPy and mpi4py belong to the system's own interpreter.
find_program(CAPROCK_PYTHON python3 HINTS /usr/bin REQUIRED)

# caprock_add_run(NAME RANKS 1 3 COMMAND program arguments...) adds the tests NAME.1 and NAME.3.
# Exit status 77 means skipped.
function(caprock_add_run name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "RANKS;COMMAND")
  list(POP_FRONT arg_COMMAND program)
  if(TARGET ${program})
    set(program $<TARGET_FILE:${program}>)
  endif()
  if(CAPROCK_SANITIZE) # for time's sake, only the first rank count and the last
    list(GET arg_RANKS 0 -1 arg_RANKS)
    list(REMOVE_DUPLICATES arg_RANKS)
  endif()
  foreach(ranks IN LISTS arg_RANKS)
    add_test(NAME ${name}.${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                           ${program} ${arg_COMMAND})
    set_tests_properties(${name}.${ranks} PROPERTIES ENVIRONMENT "${caprock_test_environment}"
                         PROCESSORS ${ranks} TIMEOUT 900 SKIP_RETURN_CODE 77)
  endforeach()
endfunction()

# caprock_add_gtest(NAME RANKS 1 2 3 SOURCES ...) builds test_NAME, which may use the internals.
function(caprock_add_gtest name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "RANKS;SOURCES")
  add_executable(test_${name} ${arg_SOURCES})
  target_link_libraries(test_${name} PRIVATE caprock_test_support)
  caprock_add_run(${name} RANKS ${arg_RANKS} COMMAND test_${name})
endfunction()

# caprock_add_python(NAME [RANKS 1 3] COMMAND script arguments...) runs a script that can import
# the package caprock and finds the build in CAPROCK_BUILD. An interpreter cannot load a library
# that was built with sanitizers, so that build leaves these out.
function(caprock_add_python name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "RANKS;COMMAND")
  if(CAPROCK_SANITIZE)
    return()
  endif()
  list(APPEND caprock_test_environment PYTHONPATH=${PROJECT_SOURCE_DIR}/python
       PYTHONDONTWRITEBYTECODE=1 CAPROCK_LIBRARY=$<TARGET_FILE:caprock>
       CAPROCK_BUILD=${PROJECT_BINARY_DIR})
  list(POP_FRONT arg_COMMAND script)
  set(command ${CAPROCK_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${arg_COMMAND})
  if(arg_RANKS)
    caprock_add_run(${name} RANKS ${arg_RANKS} COMMAND ${command})
  else()
    add_test(NAME ${name} COMMAND ${command})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${caprock_test_environment}" TIMEOUT 900)
  endif()
endfunction()
