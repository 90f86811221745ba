if(NOT TARGET caprock_mf6 OR CAPROCK_SANITIZE)
  return()
endif()

# Stand-ins for builds of MODFLOW that the program has to refuse.
foreach(version 6.8.1 9.9.9)
  add_library(mock_mf6_${version} MODULE mock_libmf6.c)
  target_compile_definitions(mock_mf6_${version} PRIVATE VERSION="${version}")
endforeach()
caprock_add_python(modflow_refusals COMMAND refusals_test.py $<TARGET_FILE:caprock_mf6>
                   $<TARGET_FILE:mock_mf6_6.8.1> $<TARGET_FILE:mock_mf6_9.9.9>)

add_test(NAME modflow COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run-with-modflow ${PROJECT_BINARY_DIR}
                              ${CMAKE_CURRENT_SOURCE_DIR}/models_test.py)
set_tests_properties(modflow PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 ENVIRONMENT
                     "CAPROCK_MF6=$<TARGET_FILE:caprock_mf6>;PYTHONDONTWRITEBYTECODE=1")

caprock_add_python(modflow_systems COMMAND systems_test.py)
set_tests_properties(modflow_systems PROPERTIES SKIP_RETURN_CODE 77)
