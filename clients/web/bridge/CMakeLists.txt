pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

emiscan_library(web emiscan::cli)
target_link_libraries(emiscan_web PRIVATE emiscan_web_page PkgConfig::HTTPLIB)
target_compile_options(emiscan_web PRIVATE -O1)
