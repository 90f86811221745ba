# What `pip install .` puts into the Python package: see pyproject.toml.
if(NOT TARGET caprock_command)
  message(FATAL_ERROR "The command needs CLI11 and nlohmann-json: run scripts/install-packages")
endif()

# A wheel cannot hold links, so the library is one file under its soname.
set_target_properties(caprock PROPERTIES VERSION ${PROJECT_VERSION_MAJOR})
set_target_properties(caprock_command PROPERTIES INSTALL_RPATH $ORIGIN/../lib)
install(TARGETS caprock LIBRARY DESTINATION caprock/lib COMPONENT wheel NAMELINK_SKIP)
install(TARGETS caprock_command RUNTIME DESTINATION caprock/bin COMPONENT wheel)
install(FILES python/_caprock_command.py DESTINATION . COMPONENT wheel)

# pip starts a job on every core, and a file that wraps Trilinos takes up to 3 GB to compile.
cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
math(EXPR jobs "${megabytes} / 3000")
if(jobs EQUAL 0)
  set(jobs 1)
endif()
set_property(GLOBAL APPEND PROPERTY JOB_POOLS caprock_memory=${jobs})
set_target_properties(caprock_objects PROPERTIES JOB_POOL_COMPILE caprock_memory)
