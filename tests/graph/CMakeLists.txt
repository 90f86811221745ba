caprock_add_gtest(graph RANKS 1 3 SOURCES graph_test.cpp)
