# Builds against an installed emiscan:
#   cmake -S examples/cpp -B /tmp/client -DCMAKE_PREFIX_PATH=PREFIX && cmake --build /tmp/client
cmake_minimum_required(VERSION 3.25)
project(scan_client LANGUAGES CXX)

if(NOT TARGET emiscan::proto)
  find_package(emiscan 0.1 REQUIRED)
endif()
add_executable(scan_client scan_client.cc)
target_link_libraries(scan_client PRIVATE emiscan::proto)
