emiscan_pytest(python)
