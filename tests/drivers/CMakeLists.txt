# Preloaded into the program, this takes the place of librtlsdr, libhackrf, libairspy and
# libbladeRF.
file(GLOB sources CONFIGURE_DEPENDS stand_ins/*.cc)
add_library(emiscan_stand_ins MODULE ${sources})
set_target_properties(emiscan_stand_ins PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_include_directories(emiscan_stand_ins PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(emiscan_stand_ins PRIVATE -O3 -fno-sanitize=all)
target_link_options(emiscan_stand_ins PRIVATE -fno-sanitize=all)

add_library(emiscan_sound_card MODULE sound_card/sound_card.cc)
set_target_properties(emiscan_sound_card PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(emiscan_sound_card PRIVATE rtaudio)

emiscan_pytest(drivers)
