# bench/run_structured.cpp builds these models too, at millions of cells.
add_library(structured_models STATIC models.cpp)
set_source_files_properties(models.cpp PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(structured_models PUBLIC caprock_test_support)

caprock_add_gtest(structured RANKS 1 SOURCES smg_test.cpp dd_test.cpp stencil_test.cpp)
target_link_libraries(test_structured PRIVATE structured_models)
# Left out: the longer tests, whose answers do not depend on the split.
caprock_add_run(structured RANKS 3 COMMAND test_structured
                --gtest_filter=-*IgnoresSize*:*Spe10:*WithThreads:*SubdomainsMultiply:*ChoosesAxes*)
# Eight ranks cut a box along all three axes.
caprock_add_run(structured RANKS 8 COMMAND test_structured
                --gtest_filter=*PapersProblems*:*SameOperatorOnAnySplit)
