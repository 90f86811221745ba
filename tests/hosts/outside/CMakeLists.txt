# A host's own project, which check-packages copies out of the checkout with the frozen hosts.
cmake_minimum_required(VERSION 3.21)
project(Host LANGUAGES C Fortran)

if(CAPROCK_URL)
  include(FetchContent)
  FetchContent_Declare(Caprock GIT_REPOSITORY ${CAPROCK_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Caprock)
else()
  find_package(Caprock 1.0 REQUIRED)
endif()

add_executable(c_host host.c)
target_link_libraries(c_host PRIVATE Caprock::caprock)
add_executable(f77_host host.f)
target_link_libraries(f77_host PRIVATE Caprock::caprock)
add_executable(fortran_host host.f90)
target_link_libraries(fortran_host PRIVATE Caprock::fortran)
