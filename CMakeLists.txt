cmake_minimum_required(VERSION 3.21)
project(Caprock VERSION 1.1.0 LANGUAGES C CXX Fortran
        DESCRIPTION "Linear solvers for reservoir and groundwater simulators")

option(CAPROCK_BUILD_TESTS "Build the tests and the examples" OFF)
option(CAPROCK_BUILD_EXAMPLES "Build the examples, if MPI has its Fortran interface"
       ${PROJECT_IS_TOP_LEVEL})
option(CAPROCK_BUILD_DEMO "Build the demonstration, which needs no test tools" OFF)
option(CAPROCK_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(CAPROCK_SANITIZE_THREADS "Build with the thread sanitizer; this needs clang" OFF)
set(CAPROCK_WRAPPERS_FROM "" CACHE PATH "Another build, whose objects that wrap Trilinos are linked")
option(CAPROCK_DESCRIBE_ABI "Keep the debugging information that abidiff reads" OFF)
option(CAPROCK_WARNINGS_AS_ERRORS "Fail on any compiler warning" OFF)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

# The tests link these objects, since the shared library exports only the C interface.
file(GLOB_RECURSE caprock_sources CONFIGURE_DEPENDS src/*.cpp capi/*.cpp fortran/f77/*.cpp)
list(FILTER caprock_sources EXCLUDE REGEX "/src/(cli|io)/[^/]*$")
add_library(caprock_objects OBJECT ${caprock_sources})
target_include_directories(caprock_objects PUBLIC include src)
target_link_libraries(caprock_objects PUBLIC caprock_dependencies)
target_compile_definitions(caprock_objects PRIVATE CAPROCK_VERSION="${PROJECT_VERSION}")
target_compile_options(caprock_objects PRIVATE -fno-semantic-interposition)

include(cmake/instrumentation.cmake)

add_library(caprock SHARED ${caprock_borrowed_objects})
add_library(Caprock::caprock ALIAS caprock)
target_link_libraries(caprock PRIVATE caprock_objects)
target_include_directories(caprock PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                          $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(caprock PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/caprock.map)
set_target_properties(caprock PROPERTIES VERSION ${PROJECT_VERSION}
                                         SOVERSION ${PROJECT_VERSION_MAJOR})
# The dynamic linker searches breadth first, and a Fortran host reaches its MPI's C library only
# through the Fortran one. If libcaprock named its own MPI, that would come first, and a host of
# another MPI would crash in its own calls before Caprock could refuse it.
set_target_properties(caprock PROPERTIES CAPROCK_INDIRECT_MPI "${Trilinos_BUILD_SHARED_LIBS}")

add_subdirectory(fortran)
add_subdirectory(src/io)
if(CLI11_FOUND AND nlohmann_json_FOUND)
  add_subdirectory(src/cli)
else()
  message(STATUS "Caprock: CLI11 or nlohmann-json is missing, so the command is left out")
endif()
add_subdirectory(integrations)
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  include(cmake/wheel.cmake)
else()
  include(cmake/install.cmake)
endif()

if(CAPROCK_BUILD_TESTS)
  enable_testing()
  include(cmake/testing.cmake)
  add_subdirectory(examples)
  add_subdirectory(tests)
  add_subdirectory(bench)
elseif(CAPROCK_BUILD_EXAMPLES AND MPI_Fortran_FOUND)
  add_subdirectory(examples)
elseif(CAPROCK_BUILD_DEMO)
  add_subdirectory(examples/demo)
endif()
