# The library also has base/ and crypto/, so that one check shows all three to be pure.
# makes.txt lists the folders. Each defines `const struct codec <folder>_codec`, and declares the
# fields that only it has in fields.def.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS makes.txt)
file(STRINGS makes.txt makes)

file(GLOB sources CONFIGURE_DEPENDS *.c ${PROJECT_SOURCE_DIR}/base/*.c ${PROJECT_SOURCE_DIR}/crypto/*.c)
set(field_files "#include \"codecs/fields.def\"\n")
set(make_list "")
foreach(make IN LISTS makes)
    file(GLOB make_sources CONFIGURE_DEPENDS ${make}/*.c)
    list(APPEND sources ${make_sources})
    string(APPEND field_files "#include \"codecs/${make}/fields.def\"\n")
    string(APPEND make_list "MAKE(${make})\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/all_fields.def CONTENT "${field_files}")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/all_makes.def CONTENT "${make_list}")

add_library(codecs STATIC ${sources})
target_link_libraries(codecs PUBLIC Lib::cJSON Lib::expat Lib::mbedTLS Lib::zlib m)
