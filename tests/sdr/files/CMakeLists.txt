find_package(LibArchive REQUIRED)

emiscan_test(sdr_files emiscan::sdr_files LibArchive::LibArchive)
