caprock_add_gtest(amg RANKS 1 2 4 SOURCES amg_test.cpp coarse_matrix_test.cpp)
