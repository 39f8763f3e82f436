# Debian's own interpreter is the one that sees Debian's python3-* packages.
set(EMISCAN_PYTHON /usr/bin/python3 CACHE FILEPATH "Runs the Python tests and build scripts")

# emiscan_pytest(NAME): a CTest test with the label NAME for each test_*.py of the current folder.
function(emiscan_pytest name)
  file(GLOB files CONFIGURE_DEPENDS test_*.py)
  foreach(file ${files})
    get_filename_component(topic ${file} NAME_WE)
    add_test(NAME ${name}.${topic}
             COMMAND ${EMISCAN_PYTHON} ${PROJECT_SOURCE_DIR}/tests/run_pytest.py
                     ${PROJECT_BINARY_DIR} ${file})
    set_tests_properties(${name}.${topic} PROPERTIES LABELS ${name} TIMEOUT 900)
  endforeach()
endfunction()
