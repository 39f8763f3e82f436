emiscan_test(cli_radio emiscan::proto emiscan_radio_test_support)
add_dependencies(cli_radio_test emiscan)
