emiscan_library(click_rules emiscan::compliance emiscan::report)
