file(GLOB suites CONFIGURE_DEPENDS *_test.mjs)
foreach(suite ${suites})
  get_filename_component(name ${suite} NAME_WE)
  add_test(NAME web.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run_suite.sh ${suite})
  set_tests_properties(web.${name} PROPERTIES LABELS web TIMEOUT 600 ENVIRONMENT
    "EMISCAN=$<TARGET_FILE:emiscan>;SOAPY_SDR_PLUGIN_PATH=${PROJECT_BINARY_DIR}/lib/soapy")
endforeach()
