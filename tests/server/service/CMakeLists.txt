emiscan_test(measurements emiscan::server)
emiscan_pytest(service)
