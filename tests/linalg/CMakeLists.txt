caprock_add_gtest(linalg RANKS 1 2 3 SOURCES linalg_test.cpp stencils_test.cpp)
