caprock_add_gtest(conformance RANKS 1 3 SOURCES conformance_test.cpp hidden_rows_test.cpp property_test.cpp)
