# cmake -DFILES=list -DOUTPUT=file.cc -P embed.cmake: defines PageFiles() of bridge/page_files.h.
include(${CMAKE_CURRENT_LIST_DIR}/../../cmake/file_literals.cmake)
emiscan_file_literals(entries ${FILES})
file(WRITE ${OUTPUT} "#include \"clients/web/bridge/page_files.h\"
std::vector<emiscan::web::PageFile> emiscan::web::PageFiles() { return {\n${entries}}; }\n")
