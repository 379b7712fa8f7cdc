file(GLOB sources CONFIGURE_DEPENDS */*.c)

add_library(gateway STATIC ${sources})
target_compile_definitions(gateway PUBLIC ROBOT2MQTT_VERSION="${PROJECT_VERSION}")
target_link_libraries(gateway PUBLIC codecs Lib::inih Lib::mbedTLS Lib::microhttpd Lib::OpenSSL Lib::OpenSSLCrypto
                      Lib::Paho Lib::SQLite Lib::systemd Threads::Threads)

add_executable(robot2mqtt main.c)
target_link_libraries(robot2mqtt PRIVATE gateway)
set_target_properties(robot2mqtt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
