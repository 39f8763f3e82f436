emiscan_extend(emiscan_server emiscan::sdr_radio)
