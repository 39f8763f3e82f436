# An installed sanitizer build could not be linked to by an ordinary program.
if(NOT EMISCAN_SANITIZERS)
  emiscan_pytest(packaging)
endif()

# The tests build the example against the installed package; this only shows it to the linters.
add_subdirectory(${PROJECT_SOURCE_DIR}/examples/cpp example EXCLUDE_FROM_ALL)
