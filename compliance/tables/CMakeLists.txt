emiscan_library(tables emiscan::compliance)
