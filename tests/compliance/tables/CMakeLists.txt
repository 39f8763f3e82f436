emiscan_test(tables emiscan::tables)
