set(MPI_CXX_SKIP_MPICXX ON)
# Debian's Trilinos is built with Open MPI, but where MPICH is installed too, mpicc may be either.
# A user who names an MPI or a Trilinos, or who has another mpicc first in the path, has chosen.
file(GLOB caprock_debian_trilinos /usr/lib/*/libtrilinos_teuchoscomm.so)
if(caprock_debian_trilinos AND EXISTS /usr/bin/mpicc.openmpi AND EXISTS /usr/bin/mpicc.mpich
   AND "${MPI_EXECUTABLE_SUFFIX}${MPI_HOME}$ENV{MPI_HOME}${MPI_C_COMPILER}${MPI_CXX_COMPILER}" STREQUAL ""
   AND "${Trilinos_DIR}${Trilinos_ROOT}$ENV{Trilinos_ROOT}" STREQUAL "")
  find_program(caprock_default_mpicc mpicc NO_CACHE)
  if(caprock_default_mpicc STREQUAL /usr/bin/mpicc)
    set(MPI_EXECUTABLE_SUFFIX .openmpi)
  endif()
endif()
if(CAPROCK_BUILD_TESTS OR CAPROCK_BUILD_DEMO)
  find_package(MPI REQUIRED COMPONENTS C CXX Fortran)
elseif(CAPROCK_BUILD_EXAMPLES)
  find_package(MPI REQUIRED COMPONENTS C CXX OPTIONAL_COMPONENTS Fortran)
else()
  find_package(MPI REQUIRED COMPONENTS C CXX)
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(ZLIB REQUIRED)
find_package(Trilinos REQUIRED COMPONENTS MueLu Zoltan2 Ifpack2 Amesos2 Belos Tpetra)
# Only the command needs these two, and the tests need the command.
if(CAPROCK_BUILD_TESTS)
  set(caprock_command_needs REQUIRED)
endif()
find_package(CLI11 QUIET ${caprock_command_needs})
find_package(nlohmann_json QUIET ${caprock_command_needs})
# Zoltan2's headers include Scotch's.
find_path(CAPROCK_SCOTCH_INCLUDE_DIR ptscotch.h PATH_SUFFIXES scotch)

add_library(caprock_dependencies INTERFACE)
target_include_directories(caprock_dependencies SYSTEM INTERFACE ${Trilinos_INCLUDE_DIRS}
                           $<$<BOOL:${CAPROCK_SCOTCH_INCLUDE_DIR}>:${CAPROCK_SCOTCH_INCLUDE_DIR}>)
if(TARGET Trilinos::all_selected_libs)
  target_link_libraries(caprock_dependencies INTERFACE Trilinos::all_selected_libs)
else()
  target_link_libraries(caprock_dependencies INTERFACE ${Trilinos_LIBRARIES}
                                                       ${Trilinos_TPL_LIBRARIES})
endif()
# A target with the property CAPROCK_INDIRECT_MPI leaves it to Trilinos's libraries to load MPI.
target_link_libraries(caprock_dependencies INTERFACE
                      $<$<NOT:$<BOOL:$<TARGET_PROPERTY:CAPROCK_INDIRECT_MPI>>>:MPI::MPI_CXX>
                      OpenMP::OpenMP_CXX ZLIB::ZLIB ${CMAKE_DL_LIBS})
