pkg_check_modules(FFTW3F REQUIRED IMPORTED_TARGET GLOBAL fftw3f)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET GLOBAL libhwy)

emiscan_library(dsp emiscan::base)
target_link_libraries(emiscan_dsp PRIVATE PkgConfig::FFTW3F PkgConfig::HWY Threads::Threads)
target_compile_options(emiscan_dsp PRIVATE -O3 -fno-math-errno)
emiscan_add_subfolders()
