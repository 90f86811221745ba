# The frozen hosts stand for programs written against release 1.0, and are never edited.
add_executable(frozen_c frozen/host.c)
add_executable(frozen_fortran frozen/host.f90)
add_executable(frozen_f77 frozen/host.f)
target_link_libraries(frozen_c PRIVATE Caprock::caprock)
target_link_libraries(frozen_fortran PRIVATE Caprock::fortran)
target_link_libraries(frozen_f77 PRIVATE Caprock::caprock)
target_compile_options(frozen_f77 PRIVATE -Wno-unused-parameter) # of the include file
set_target_properties(frozen_c PROPERTIES C_STANDARD 90 C_EXTENSIONS OFF)
target_compile_options(frozen_c PRIVATE -pedantic)
foreach(host frozen_c frozen_fortran frozen_f77)
  add_test(NAME ${host} COMMAND ${host})
  set_tests_properties(${host} PROPERTIES ENVIRONMENT "${caprock_test_environment}")
endforeach()
add_test(NAME frozen_unedited COMMAND sha256sum --check SHA256SUMS
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/frozen)

caprock_add_python(interface COMMAND interface_test.py)
if(TARGET caprock_command)
  caprock_add_python(released COMMAND released_test.py)
endif()
