# What batch systems, containers and other MPI libraries do to a process. The folder mpich is a
# project of its own, which .ci/run builds.
caprock_add_gtest(communicator RANKS 1 4 SOURCES communicator_test.cpp cpu_quota_test.cpp)

add_executable(test_job_host job_host.c)
target_link_libraries(test_job_host PRIVATE Caprock::caprock MPI::MPI_C m)
# The script only starts programs. The sanitizers' own reservations fit under no limit on memory.
add_test(NAME jobs COMMAND ${CAPROCK_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/jobs_test.py)
set(environment ${caprock_test_environment} PYTHONDONTWRITEBYTECODE=1
    CAPROCK_HOST=$<TARGET_FILE:test_job_host> CAPROCK_MPIEXEC=${MPIEXEC_EXECUTABLE}
    CAPROCK_SANITIZED=$<BOOL:${CAPROCK_SANITIZE}>)
set_tests_properties(jobs PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)

add_executable(test_races EXCLUDE_FROM_ALL races_test.cpp)
target_link_libraries(test_races PRIVATE caprock_test_support)
if(CAPROCK_SANITIZE_THREADS)
  # LLVM's Archer tells the sanitizer of OpenMP's barriers. MPI and Trilinos are not instrumented.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-resource-dir OUTPUT_VARIABLE resources
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_library(CAPROCK_ARCHER archer HINTS ${resources}/../.. REQUIRED)
  list(APPEND caprock_test_environment OMP_TOOL_LIBRARIES=${CAPROCK_ARCHER}
       TSAN_OPTIONS=ignore_noninstrumented_modules=1:halt_on_error=1)
  caprock_add_run(races RANKS 1 2 COMMAND test_races)
  caprock_add_run(races_are_seen RANKS 1 COMMAND test_races --gtest_also_run_disabled_tests
                  --gtest_filter=Planted.*)
  set_tests_properties(races_are_seen.1 PROPERTIES PASS_REGULAR_EXPRESSION "ThreadSanitizer: data race")
endif()
