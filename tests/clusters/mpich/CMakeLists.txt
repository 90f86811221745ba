# Debian's Trilinos is tied to Open MPI, so only the communicator layer can be built with MPICH. Hosts
# of MPICH are also linked to an ordinary build, CAPROCK_LIBRARY, which must refuse them.
cmake_minimum_required(VERSION 3.21)
project(CaprockOnMpich LANGUAGES C CXX Fortran)
enable_testing()

set(MPI_EXECUTABLE_SUFFIX .mpich)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(GTest REQUIRED)

cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../../..)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Werror)
include_directories(${root}/include ${root}/src)

set(layer comm cores error mpi_library)
list(TRANSFORM layer REPLACE ".+" ${root}/src/base/\\0.cpp)
add_executable(test_communicator ../communicator_test.cpp ${root}/tests/support/main.cpp ${layer})
set_target_properties(test_communicator PROPERTIES UNITY_BUILD ON)
target_link_libraries(test_communicator PRIVATE MPI::MPI_CXX OpenMP::OpenMP_CXX GTest::gtest
                                                ${CMAKE_DL_LIBS})
foreach(ranks 1 2)
  add_test(NAME communicator.${ranks} COMMAND ${MPIEXEC_EXECUTABLE} -launcher fork -n ${ranks}
                                              $<TARGET_FILE:test_communicator>)
endforeach()

add_executable(test_job_host ../job_host.c)
target_link_libraries(test_job_host PRIVATE ${CAPROCK_LIBRARY} MPI::MPI_C m)
add_test(NAME another_mpi COMMAND /usr/bin/python3 -B ${PROJECT_SOURCE_DIR}/../jobs_test.py AnotherMpi)
set_tests_properties(another_mpi PROPERTIES ENVIRONMENT
                     "CAPROCK_HOST=$<TARGET_FILE:test_job_host>;CAPROCK_OTHER_MPI=1")

# As a makefile links it: Caprock first, and only the libraries that the host itself calls.
add_executable(test_fortran_host fortran_host.f90)
target_compile_options(test_fortran_host PRIVATE -Wno-unused-parameter) # those of caprockf.h
target_link_options(test_fortran_host PRIVATE LINKER:--as-needed)
target_link_libraries(test_fortran_host PRIVATE ${CAPROCK_LIBRARY} MPI::MPI_Fortran)
add_test(NAME another_mpi_in_fortran COMMAND ${MPIEXEC_EXECUTABLE} -launcher fork -n 2
                                             $<TARGET_FILE:test_fortran_host>)
set_tests_properties(communicator.1 communicator.2 another_mpi another_mpi_in_fortran
                     PROPERTIES TIMEOUT 600)
