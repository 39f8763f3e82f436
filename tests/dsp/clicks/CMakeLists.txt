emiscan_test(dsp_clicks emiscan::dsp)
