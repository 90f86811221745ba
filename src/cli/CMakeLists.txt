# The caprock command: a client of the C interface.
file(GLOB caprock_command_sources CONFIGURE_DEPENDS *.cpp)
add_executable(caprock_command ${caprock_command_sources})
set_target_properties(caprock_command PROPERTIES OUTPUT_NAME caprock
                                                 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_link_libraries(caprock_command PRIVATE caprock caprock_readers CLI11::CLI11
                      nlohmann_json::nlohmann_json MPI::MPI_CXX ZLIB::ZLIB)
# Only two files loop over the matrix or the solution; the others are quicker to build unoptimised.
target_compile_options(caprock_command PRIVATE -O0)
if(NOT CMAKE_BUILD_TYPE STREQUAL Debug)
  set_source_files_properties(analysis.cpp output.cpp PROPERTIES COMPILE_OPTIONS -O2)
endif()
