# What is installed names no absolute path of its own, so that a prefix can be moved.
include(CMakePackageConfigHelpers)

set(caprock_config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Caprock)
set(caprock_fortran_source_dir ${CMAKE_INSTALL_DATADIR}/caprock/fortran)
set(CAPROCK_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING "Where the package goes")

install(TARGETS caprock EXPORT CaprockTargets)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT CaprockTargets NAMESPACE Caprock:: DESTINATION ${caprock_config_dir})

install(TARGETS caprock_fortran)
install(FILES ${PROJECT_BINARY_DIR}/fortran/modules/caprock.mod
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/caprock)
install(DIRECTORY fortran/ DESTINATION ${caprock_fortran_source_dir}
        FILES_MATCHING PATTERN *.f90 PATTERN *.inc PATTERN f77 EXCLUDE)

install(DIRECTORY python/caprock DESTINATION ${CAPROCK_INSTALL_PYTHONDIR}
        PATTERN __pycache__ EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/caprock)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/caprock RENAME copyright)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/caprock)

if(TARGET caprock_command)
  file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(caprock_command PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
  install(TARGETS caprock_command)
endif()

configure_package_config_file(cmake/CaprockConfig.cmake.in CaprockConfig.cmake
  INSTALL_DESTINATION ${caprock_config_dir}
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR caprock_fortran_source_dir)
write_basic_package_version_file(CaprockConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/CaprockConfig.cmake
              ${PROJECT_BINARY_DIR}/CaprockConfigVersion.cmake DESTINATION ${caprock_config_dir})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
                                 ${CMAKE_INSTALL_FULL_INCLUDEDIR})
foreach(name caprock caprock-fortran)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME caprock)
  set(CPACK_PACKAGE_CONTACT "The Caprock developers")
  # Without the named components, such as the plug-in that would make it depend on PETSc.
  set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ${PROJECT_NAME} Unspecified /)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The library, with its C, C++, Fortran and Python interfaces, and the caprock command.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # which also has ldconfig run
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin) # MPI_Init in a lone process runs its daemon
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenmpi-dev, python3-scipy")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gfortran, python3-mpi4py")
  include(CPack)
endif()
