if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
  else()
    # The build type is the host's own, but a solver that is not optimised helps nobody.
    string(APPEND CMAKE_CXX_FLAGS " -O2 -DNDEBUG")
  endif()
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF) # Kokkos asks for it
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Kernels ask for vectors where they pay; -O3 slows the short sparse rows, and the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-Wall -Wextra $<$<BOOL:${CAPROCK_WARNINGS_AS_ERRORS}>:-Werror>)
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=fast;-fno-math-errno>")
add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fpeel-loops>")
# `omp simd` is a hint: a loop that clang leaves scalar is still right.
add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,Clang>:-Wno-pass-failed>")
add_link_options(LINKER:--as-needed)

set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # for a Trilinos or an MPI outside the system's folders
