# Flags for the checks of .ci/run. This comes after caprock_objects, and before all other targets.

if(CAPROCK_DESCRIBE_ABI)
  set(boundary ${caprock_sources})
  list(FILTER boundary INCLUDE REGEX "/(capi|fortran/f77)/[^/]*$")
  set_property(SOURCE ${boundary} APPEND PROPERTY COMPILE_OPTIONS -g)
endif()

if(CAPROCK_SANITIZE)
  # Instrumented code draws false warnings; the plain build is the one that checks them.
  set(sanitize -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
               -O1 -g1 -w)
  foreach(source IN LISTS caprock_sources)
    # A file that wraps one of these packages is nearly all Trilinos's code, and takes minutes to
    # instrument. It keeps the plain flags, so that ccache has it already.
    file(STRINGS ${source} wraps REGEX "^#include <(MueLu|Zoltan2|Ifpack2|Amesos2)")
    if(NOT wraps)
      set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS ${sanitize})
    endif()
  endforeach()
  add_compile_options(${sanitize} $<$<COMPILE_LANGUAGE:Fortran>:-fcheck=bounds>)
  add_link_options(-fsanitize=address,undefined)
endif()
