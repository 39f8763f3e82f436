emiscan_test(compliance emiscan::compliance)
emiscan_add_subfolders()
