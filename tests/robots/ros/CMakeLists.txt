# The programs through which the simulated ROS 2 robots publish. A project of its own: see publisher.py.
cmake_minimum_required(VERSION 3.18)
project(ros_publishers LANGUAGES C)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(idl ${PROJECT_SOURCE_DIR}/idl)

find_program(IDLC idlc REQUIRED)
add_executable(cyclone publishers/cyclone.c)
set_source_files_properties(publishers/cyclone.c PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra")
foreach(name standard m20 cyberdog)
    add_custom_command(OUTPUT ${name}.c ${name}.h DEPENDS ${idl}/${name}.idl ${idl}/standard.idl
                       COMMAND ${IDLC} -x final -I ${idl} ${idl}/${name}.idl)
    target_sources(cyclone PRIVATE ${name}.c ${name}.h)
endforeach()
target_include_directories(cyclone SYSTEM PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(cyclone ddsc)

option(FASTDDS "Also the publisher on Fast DDS, which needs C++ and Java" OFF)
if(FASTDDS)
    enable_language(CXX)
    find_program(FASTDDSGEN fastddsgen REQUIRED)
    set(generated fast/standard.cxx fast/standardPubSubTypes.cxx fast/m20.cxx fast/m20PubSubTypes.cxx)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/fast)
    add_custom_command(OUTPUT ${generated} DEPENDS ${idl}/standard.idl ${idl}/m20.idl
                       COMMAND ${FASTDDSGEN} -replace -ppDisable -d fast ${idl}/standard.idl ${idl}/m20.idl)
    # The program includes the generated code, so that the slow headers are compiled once.
    set_source_files_properties(${generated} PROPERTIES HEADER_FILE_ONLY ON)
    add_executable(fastdds publishers/fastdds.cpp ${generated})
    target_include_directories(fastdds SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/fast)
    target_link_libraries(fastdds fastrtps fastcdr)
endif()
