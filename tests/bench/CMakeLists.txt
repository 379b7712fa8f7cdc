require_library(PahoAsync MQTTAsync.h paho-mqtt3a libpaho-mqtt-dev)

add_executable(load EXCLUDE_FROM_ALL load.c wire.c)
target_link_libraries(load PRIVATE gateway)

add_executable(pass_through EXCLUDE_FROM_ALL pass_through.c)
target_link_libraries(pass_through PRIVATE Lib::PahoAsync)

add_executable(year EXCLUDE_FROM_ALL year.c)
target_link_libraries(year PRIVATE test_support)
