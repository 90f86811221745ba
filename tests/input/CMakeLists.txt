caprock_add_gtest(input RANKS 1 3 SOURCES forms_test.cpp refusals_test.cpp options_test.cpp matrix_free_test.cpp)
# refusals_test.cpp makes the library's allocations fail, one at a time. _Znwm is operator new.
target_link_options(test_input PRIVATE LINKER:--wrap=_ZN7caprock6memory8allocateEm,--wrap=_Znwm)
