emiscan_test(cli_scan)
add_dependencies(cli_scan_test emiscan)
