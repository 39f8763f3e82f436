emiscan_test(compliance emiscan::report)
emiscan_add_subfolders()
