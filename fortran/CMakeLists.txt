# Static, because a module's types and descriptors belong to one compiler, while the shared library
# serves them all.
add_library(caprock_fortran STATIC caprock.f90)
add_library(Caprock::fortran ALIAS caprock_fortran)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
file(MAKE_DIRECTORY ${modules})
set_target_properties(caprock_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${modules})
target_include_directories(caprock_fortran PUBLIC ${modules})
target_link_libraries(caprock_fortran PUBLIC caprock)
# -frecursive: a callback may use another solver, and host threads may each use their own.
target_compile_options(caprock_fortran PRIVATE
  $<$<Fortran_COMPILER_ID:GNU>:-std=f2018 -frecursive -O1 -ffunction-sections>)
target_link_options(caprock_fortran INTERFACE $<BUILD_INTERFACE:LINKER:--gc-sections>)
