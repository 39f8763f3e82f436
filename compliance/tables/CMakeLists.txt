emiscan_library(tables emiscan::compliance emiscan::text)
