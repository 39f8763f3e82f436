emiscan_library(sdr emiscan::dsp)
emiscan_add_subfolders()
