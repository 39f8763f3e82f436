emiscan_test(sdr_sim emiscan::sdr_sim)
