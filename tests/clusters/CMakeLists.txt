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
