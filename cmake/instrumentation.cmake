# Flags for the checks of .ci/run. This comes after caprock_objects, and before all other targets.

if(CAPROCK_DESCRIBE_ABI)
  set(boundary ${caprock_sources})
  list(FILTER boundary INCLUDE REGEX "/(capi|fortran/f77)/[^/]*$")
  set_property(SOURCE ${boundary} APPEND PROPERTY COMPILE_OPTIONS -g)
endif()

if(CAPROCK_SANITIZE)
  # Instrumented code draws false warnings; the plain build is the one that checks them.
  set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
               -O1 -g1 -w -DCAPROCK_CHECK_ASSERTIONS
               # These check every pointer and double the build; ASan finds most of their faults.
               -fno-sanitize=null,alignment,vptr,pointer-overflow,object-size)
elseif(CAPROCK_SANITIZE_THREADS)
  set(sanitize -fsanitize=thread -O1 -g1 -w -DCAPROCK_CHECK_ASSERTIONS)
endif()

if(CAPROCK_SANITIZE OR CAPROCK_SANITIZE_THREADS OR CAPROCK_WRAPPERS_FROM)
  # Each folder is compiled as one file, which more than halves the time of this build and of
  # clang-tidy: most of that goes to the standard headers. A file that wraps a Trilinos package is
  # nearly all Trilinos's code. It stays apart with the plain flags, so that ccache has it already.
  set(apart "")
  set(folders "")
  foreach(source IN LISTS caprock_sources)
    file(STRINGS ${source} wraps REGEX "^#include <(MueLu|Zoltan2|Amesos2|Tpetra|Ifpack2|BelosMultiVecTraits_Tpetra)")
    if(wraps AND CAPROCK_WRAPPERS_FROM) # ccache cannot help another compiler
      file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${source})
      list(APPEND caprock_borrowed_objects
           ${CAPROCK_WRAPPERS_FROM}/CMakeFiles/caprock_objects.dir/${name}.o)
    elseif(wraps)
      list(APPEND apart ${source})
    else()
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME folder)
      list(APPEND folders ${folder})
      string(APPEND includes_${folder} "#include \"${source}\"\n")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES folders)
  set_property(TARGET caprock_objects PROPERTY SOURCES ${apart})
  foreach(folder IN LISTS folders)
    set(whole ${PROJECT_BINARY_DIR}/folders/${folder}.cpp)
    file(CONFIGURE OUTPUT ${whole} CONTENT "${includes_${folder}}")
    target_sources(caprock_objects PRIVATE ${whole})
    set_property(SOURCE ${whole} PROPERTY COMPILE_OPTIONS ${sanitize})
  endforeach()
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
endif()

if(CAPROCK_SANITIZE)
  add_compile_options(${sanitize} $<$<COMPILE_LANGUAGE:Fortran>:-fcheck=bounds>)
  add_link_options(-fsanitize=address,undefined)
  add_library(caprock_keep_plugins OBJECT cmake/keep_plugins.c)
elseif(CAPROCK_SANITIZE_THREADS)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${sanitize}>")
  add_link_options($<$<LINK_LANGUAGE:C,CXX>:-fsanitize=thread>)
endif()
