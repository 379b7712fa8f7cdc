file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/(inputs/dds/[^/]*|gateway/main.c)$")

add_library(gateway STATIC ${sources})
target_compile_definitions(gateway PUBLIC ROBOT2MQTT_VERSION="${PROJECT_VERSION}"
                           PRIVATE CURL_SONAME="${CURL_SONAME}" MICROHTTPD_SONAME="${MICROHTTPD_SONAME}"
                                   OPENSSL_SONAME="${OPENSSL_SONAME}")
target_include_directories(gateway SYSTEM PUBLIC ${curl_INCLUDE_DIR} ${microhttpd_INCLUDE_DIR}
                           ${OpenSSL_INCLUDE_DIR})
target_link_libraries(gateway PUBLIC codecs Lib::inih Lib::mbedTLS Lib::PahoClient Lib::SQLite Lib::systemd
                      Lib::zlib Threads::Threads ${CMAKE_DL_LIBS})

# The status page is part of the program.
set(page_folder ${CMAKE_CURRENT_SOURCE_DIR}/outputs/http/page)
set(page_table ${PROJECT_BINARY_DIR}/generated/page_files.def)
file(GLOB page_files CONFIGURE_DEPENDS ${page_folder}/*)
add_custom_command(OUTPUT ${page_table} DEPENDS ${page_files} outputs/http/embed.cmake VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DFOLDER=${page_folder} -DOUTPUT=${page_table}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/outputs/http/embed.cmake)
add_custom_target(page DEPENDS ${page_table})
add_dependencies(gateway page)

if(DDS_SONAME)
    file(GLOB dds_sources CONFIGURE_DEPENDS inputs/dds/*.c)
    list(FILTER dds_sources EXCLUDE REGEX "/absent.c$")
    # Debian's library is built with DDS_NDEBUG, and its headers must be told.
    set_source_files_properties(${dds_sources} PROPERTIES COMPILE_DEFINITIONS "DDS_NDEBUG;DDS_SONAME=\"${DDS_SONAME}\"")
    target_sources(gateway PRIVATE ${dds_sources})
    target_include_directories(gateway SYSTEM PUBLIC ${Cyclone_INCLUDE_DIR})
else()
    target_sources(gateway PRIVATE inputs/dds/absent.c)
endif()

add_executable(robot2mqtt main.c)
target_link_libraries(robot2mqtt PRIVATE gateway)
set_target_properties(robot2mqtt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
