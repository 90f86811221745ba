if(CAPROCK_BUILD_TESTS)
  caprock_add_python(unstructured COMMAND check.py)
endif()
