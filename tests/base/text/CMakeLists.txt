emiscan_test(text emiscan::text)
