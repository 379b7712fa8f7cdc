# Runs during `cmake --install`, with source_dir, binary_dir and bindir set by Install.cmake.
cmake_policy(VERSION 3.18)
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)

function(install_unit)
    get_filename_component(program "${bindir}/robot2mqtt" ABSOLUTE BASE_DIR "${prefix}")
    string(REPLACE "%" "%%" program "${program}")
    if(program MATCHES " ")
        set(program "\"${program}\"")
    endif()

    # A folder of its own: `sudo cmake --install` leaves nothing of root's, and two installs can overlap.
    string(RANDOM name)
    set(scratch "${binary_dir}/unit-${name}")
    file(READ "${source_dir}/systemd/robot2mqtt.service.in" unit)
    string(REPLACE "@program@" "${program}" unit "${unit}")
    file(WRITE "${scratch}/robot2mqtt.service" "${unit}")
    get_filename_component(units lib/systemd/system ABSOLUTE BASE_DIR "${prefix}")
    file(INSTALL "${scratch}/robot2mqtt.service" DESTINATION "${units}" TYPE FILE)
    file(REMOVE_RECURSE "${scratch}")
    set(CMAKE_INSTALL_MANIFEST_FILES "${CMAKE_INSTALL_MANIFEST_FILES}" PARENT_SCOPE)
endfunction()

# The configuration is the user's: it is never overwritten, and stays out of install_manifest.txt.
function(install_configuration)
    set(path "$ENV{DESTDIR}/etc/robot2mqtt/robot2mqtt.conf")
    if(EXISTS "${path}" OR IS_SYMLINK "${path}")
        message(STATUS "Keeping: ${path}")
    elseif("$ENV{DESTDIR}" STREQUAL "" AND NOT prefix MATCHES "^/(usr|usr/local|opt/.*)?$")
        message(STATUS "Not writing ${path}, as ${prefix} is no system prefix")
    else()
        file(INSTALL "${source_dir}/config/robot2mqtt.conf" DESTINATION /etc/robot2mqtt TYPE FILE)
        file(INSTALL DESTINATION /etc/robot2mqtt/conf.d TYPE DIRECTORY FILES "")
    endif()
endfunction()

install_unit()
install_configuration()
