# Each unit/test_*.c and fuzz/fuzz_*.c is a program of its own. support/ is linked into all of them.
require_library(CMocka cmocka.h cmocka libcmocka-dev)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_compile_definitions(test_support PUBLIC TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC gateway Lib::CMocka)

if(ROBOT2MQTT_TESTS)
    file(GLOB unit_sources CONFIGURE_DEPENDS unit/test_*.c)
    if(NOT DDS_SONAME)
        list(FILTER unit_sources EXCLUDE REGEX "/test_dds_[^/]*$")
    endif()
    foreach(source IN LISTS unit_sources)
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE test_support)
        add_test(NAME ${name} COMMAND ${name})
    endforeach()

    foreach(function malloc calloc realloc strdup strndup free XML_ParserCreate)
        target_link_options(test_allocation_failures PRIVATE LINKER:--wrap=${function})
    endforeach()

    set(check_purity ${CMAKE_CURRENT_SOURCE_DIR}/purity/check ${CMAKE_NM})
    add_test(NAME codecs_are_pure COMMAND ${check_purity} $<TARGET_FILE:codecs>)
    add_library(impure STATIC purity/impure.c)
    add_test(NAME purity_check_can_fail COMMAND ${check_purity} $<TARGET_FILE:impure>)
    set_tests_properties(purity_check_can_fail PROPERTIES
                         PASS_REGULAR_EXPRESSION "writable global [a-z.]*calls.* uses _*time")
endif()

if(ROBOT2MQTT_FUZZ)
    file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/fuzz_*.c)
    foreach(source IN LISTS fuzz_sources)
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        target_link_libraries(${name} PRIVATE test_support)
        target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    endforeach()
endif()

add_subdirectory(bench)
