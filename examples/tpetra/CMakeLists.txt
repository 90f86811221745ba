# It is nearly all Trilinos's code, and would take the sanitizers' build minutes.
if(CAPROCK_SANITIZE OR CAPROCK_WRAPPERS_FROM)
  return()
endif()
add_executable(caprock_tpetra host.cpp)
# A host outside this tree links the libraries of its own find_package(Trilinos).
target_link_libraries(caprock_tpetra PRIVATE Caprock::caprock caprock_dependencies)
target_compile_options(caprock_tpetra PRIVATE -O0) # which halves its build
if(CAPROCK_BUILD_TESTS)
  caprock_add_run(tpetra_host RANKS 1 3 COMMAND caprock_tpetra)
endif()
