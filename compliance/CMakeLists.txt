# The files of limits/ become string literals, so the binary needs no data folder.
file(GLOB limit_files CONFIGURE_DEPENDS limits/*.limits)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${limit_files})
set(literals "")
foreach(limit_file ${limit_files})
  file(READ ${limit_file} text)
  get_filename_component(name ${limit_file} NAME)
  string(APPEND literals "{\"${name}\", R\"limits(${text})limits\"},\n")
endforeach()
file(CONFIGURE OUTPUT limit_files.inc CONTENT "@literals@" @ONLY)

emiscan_library(compliance emiscan::base emiscan::dsp)
target_include_directories(emiscan_compliance PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
emiscan_add_subfolders()
