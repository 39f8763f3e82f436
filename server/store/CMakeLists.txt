find_package(SQLite3 REQUIRED)

emiscan_extend(emiscan_server SQLite::SQLite3)
