emiscan_library(report emiscan::compliance)
