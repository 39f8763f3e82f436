emiscan_test(service emiscan::server)
emiscan_pytest(service)
