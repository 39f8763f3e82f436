emiscan_test(selftest emiscan::server)
add_dependencies(selftest_test emiscan)
