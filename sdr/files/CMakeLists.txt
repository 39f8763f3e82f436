find_package(nlohmann_json REQUIRED)

emiscan_library(sdr_files emiscan::sdr)
target_link_libraries(emiscan_sdr_files PRIVATE nlohmann_json::nlohmann_json)
set_source_files_properties(datatype.cc PROPERTIES COMPILE_OPTIONS -O3)
