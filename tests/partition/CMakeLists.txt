caprock_add_gtest(partition RANKS 1 4 SOURCES partition_test.cpp)
