caprock_add_gtest(cpr RANKS 1 3 SOURCES formulas_test.cpp layouts_test.cpp host_stage_test.cpp)
caprock_add_python(cpr_jacobians RANKS 4 COMMAND jacobians_test.py)
