emiscan_test(base emiscan::base)
emiscan_add_subfolders()
