set(MPI_CXX_SKIP_MPICXX ON)
if(CAPROCK_BUILD_TESTS OR CAPROCK_BUILD_DEMO)
  find_package(MPI REQUIRED COMPONENTS C CXX Fortran)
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
target_link_libraries(caprock_dependencies INTERFACE MPI::MPI_CXX OpenMP::OpenMP_CXX ZLIB::ZLIB)
