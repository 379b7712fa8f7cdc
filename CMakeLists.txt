cmake_minimum_required(VERSION 3.18)
project(robot2mqtt VERSION 0.2.0 LANGUAGES C)

option(ROBOT2MQTT_TESTS "Build the unit tests" OFF)
option(ROBOT2MQTT_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(ROBOT2MQTT_WERROR "Treat warnings as errors" OFF)
set(ROBOT2MQTT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/Libraries.cmake)
include(cmake/Dds.cmake)

add_compile_definitions(_GNU_SOURCE)
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
    # Files over 2 GiB, and dates after 2038. No time_t or off_t is passed to a library other than libc.
    add_compile_definitions(_FILE_OFFSET_BITS=64 _TIME_BITS=64)
endif()
# Every build runs the same code, so that the tests see what ships.
add_compile_options(-UNDEBUG)
# Table rows name only the members that they need, and callbacks share one signature.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -Wno-missing-field-initializers -Wno-unused-parameter)
if(ROBOT2MQTT_WERROR)
    add_compile_options(-Werror)
endif()
if(ROBOT2MQTT_SANITIZE)
    add_compile_options(-fsanitize=${ROBOT2MQTT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${ROBOT2MQTT_SANITIZE})
endif()
if(ROBOT2MQTT_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/generated)

include(cmake/Profiles.cmake)
add_subdirectory(codecs)
add_subdirectory(gateway)
include(cmake/Install.cmake)

if(ROBOT2MQTT_TESTS OR ROBOT2MQTT_FUZZ)
    enable_testing()
    add_subdirectory(tests)
endif()
