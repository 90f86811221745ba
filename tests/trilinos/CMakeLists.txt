caprock_add_gtest(backends RANKS 1 3 SOURCES agreement_test.cpp backend_test.cpp)
# A host of its own, with the public class of the same name as an inner one.
if(NOT CAPROCK_SANITIZE AND NOT CAPROCK_WRAPPERS_FROM)
  add_executable(test_tpetra_maps tpetra_maps_test.cpp)
  target_link_libraries(test_tpetra_maps PRIVATE caprock caprock_dependencies GTest::gtest)
  target_compile_options(test_tpetra_maps PRIVATE -O0)
  caprock_add_run(tpetra_maps RANKS 1 3 COMMAND test_tpetra_maps)
endif()
