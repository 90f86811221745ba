# caprock-mf6 finds MODFLOW when it runs, so it builds without it.
install(FILES caprock_modflow.f90 DESTINATION ${CMAKE_INSTALL_DATADIR}/caprock/modflow6)
if(NOT TARGET caprock_command) # which needs the same packages
  return()
endif()

add_library(caprock_modflow STATIC caprock_modflow.f90 adapter_for_c.f90)
target_link_libraries(caprock_modflow PUBLIC caprock_fortran)
set_target_properties(caprock_modflow PROPERTIES Fortran_MODULE_DIRECTORY
                                                 ${CMAKE_CURRENT_BINARY_DIR}/modules)

add_executable(caprock_mf6 main.cpp libmf6.cpp simulation.cpp solution.cpp)
target_link_libraries(caprock_mf6 PRIVATE caprock_modflow CLI11::CLI11 nlohmann_json::nlohmann_json
                                          ${CMAKE_DL_LIBS})
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0) # for the build's time
target_link_options(caprock_mf6 PRIVATE
                    LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/exported.list)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(caprock_mf6 PROPERTIES OUTPUT_NAME caprock-mf6
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
                      INSTALL_RPATH $ORIGIN/${bin_to_lib})
install(TARGETS caprock_mf6)
