# cmake -DFILES=list -DOUTPUT=file.cc -P embed.cmake: defines PageFiles() of bridge/page_files.h.
set(entries "")
foreach(path ${FILES})
  get_filename_component(name ${path} NAME)
  file(READ ${path} text)
  string(APPEND entries "{\"${name}\", R\"emiscan_page(${text})emiscan_page\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"clients/web/bridge/page_files.h\"
std::vector<emiscan::web::PageFile> emiscan::web::PageFiles() { return {\n${entries}}; }\n")
