find_package(GTest REQUIRED)
include(GoogleTest)
emiscan_add_subfolders()
