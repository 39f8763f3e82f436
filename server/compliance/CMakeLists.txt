emiscan_extend(emiscan_server emiscan::compliance emiscan::report emiscan::tables)
