if(TARGET caprock_opm)
  caprock_add_python(flow COMMAND flow_test.py $<TARGET_FILE:caprock_opm>)
endif()
