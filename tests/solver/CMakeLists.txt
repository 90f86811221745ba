caprock_add_gtest(solver RANKS 1 3 SOURCES solving_test.cpp stopping_test.cpp hard_systems_test.cpp)
target_link_libraries(test_solver PRIVATE caprock_readers)
