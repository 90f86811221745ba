caprock_add_gtest(wells RANKS 1 3 SOURCES wells_test.cpp operator_test.cpp)
