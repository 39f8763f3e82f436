emiscan_library(text emiscan::base)
