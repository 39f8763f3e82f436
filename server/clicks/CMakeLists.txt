emiscan_extend(emiscan_server emiscan::click_rules)
