caprock_add_gtest(solver RANKS 1 3 SOURCES solving_test.cpp stopping_test.cpp hard_systems_test.cpp
                  closure_test.cpp recovery_test.cpp)
target_link_libraries(test_solver PRIVATE caprock_readers)
# Again on the kernels that a processor without AVX2 gets.
caprock_add_run(solver_plain_kernels RANKS 1 COMMAND env CAPROCK_VECTORS=off $<TARGET_FILE:test_solver>)
