# Hosts that see only the public headers and the shared library. check-packages, beside this file,
# builds others against installed copies.
add_executable(test_c_host c_host.c)
target_link_libraries(test_c_host PRIVATE Caprock::caprock MPI::MPI_C m)
caprock_add_run(c_host RANKS 1 2 3 COMMAND test_c_host)

add_executable(test_cpp_host cpp_host.cpp)
target_link_libraries(test_cpp_host PRIVATE Caprock::caprock MPI::MPI_CXX)
set_target_properties(test_cpp_host PROPERTIES CXX_STANDARD 11)
caprock_add_run(cpp_host RANKS 2 COMMAND test_cpp_host)
