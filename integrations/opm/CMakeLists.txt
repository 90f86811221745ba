# The adapter is compiled against Flow's headers, which are under the GPL. So it is a library of its
# own, in the component `opm`, which neither libcaprock nor the .deb holds.
option(CAPROCK_BUILD_OPM "Build caprock-flow, if OPM Flow is found" ${PROJECT_IS_TOP_LEVEL})
find_package(PkgConfig QUIET)
if(NOT CAPROCK_BUILD_OPM OR NOT PkgConfig_FOUND)
  return()
endif()
set(flow_version 2022.10)
pkg_check_modules(opm QUIET IMPORTED_TARGET opm-simulators=${flow_version})
if(NOT opm_FOUND)
  message(STATUS "Caprock: there is no opm-simulators ${flow_version}, so caprock-flow is left out")
  return()
endif()

add_library(caprock_opm MODULE field_at_rest.cpp flow_system.cpp forcing.cpp hook.cpp
                               newton_solver.cpp well_probe.cpp)
# Flow cannot load a sanitizer late, so that build lists these files only for clang-tidy.
set_target_properties(caprock_opm PROPERTIES EXCLUDE_FROM_ALL $<BOOL:${CAPROCK_SANITIZE}>)
target_compile_definitions(caprock_opm PRIVATE HAVE_MPI=1 OMPI_SKIP_MPICXX)
target_link_libraries(caprock_opm PRIVATE Caprock::caprock PkgConfig::opm opmcommon dunecommon
                                          MPI::MPI_C OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
target_link_options(caprock_opm PRIVATE LINKER:--no-undefined
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exported.map)
# A folder of its own, since the launcher puts that on Flow's search path.
set(adapter_dir ${CMAKE_INSTALL_LIBDIR}/caprock)
set_target_properties(caprock_opm PROPERTIES INSTALL_RPATH $ORIGIN/..)
install(TARGETS caprock_opm DESTINATION ${adapter_dir} COMPONENT opm)

set(executable FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
               WORLD_READ WORLD_EXECUTE)
file(RELATIVE_PATH bin_to_adapter ${PROJECT_BINARY_DIR}/bin ${CMAKE_CURRENT_BINARY_DIR})
configure_file(caprock-flow.in ${PROJECT_BINARY_DIR}/bin/caprock-flow @ONLY ${executable})
file(RELATIVE_PATH bin_to_adapter ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/caprock)
configure_file(caprock-flow.in caprock-flow @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/caprock-flow TYPE BIN COMPONENT opm)
