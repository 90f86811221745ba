# An archive, so that each test links only what it uses.
add_library(caprock_internals STATIC $<TARGET_OBJECTS:caprock_objects> ${caprock_borrowed_objects})
add_library(caprock_test_support STATIC main.cpp systems.cpp host.cpp)
target_include_directories(caprock_test_support PUBLIC .. ../../include ../../src)
target_link_libraries(caprock_test_support PUBLIC caprock_internals caprock_dependencies GTest::gtest)
# Tests are quicker to build unoptimised; the support code, which does the dense solves, is not.
target_compile_options(caprock_test_support INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-O0>)
# Apart from the others, so that a test may bring its own main.
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
