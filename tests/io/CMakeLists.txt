caprock_add_gtest(io RANKS 1 3 SOURCES readers_test.cpp fuzz_test.cpp dump_test.cpp samples.cpp
                  foreign_formats_test.cpp foreign_samples.cpp)
target_link_libraries(test_io PRIVATE caprock_readers)
target_compile_definitions(test_io PRIVATE CAPROCK_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
