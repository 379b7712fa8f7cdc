# Sets DDS_SONAME if the gateway is to have DDS. Only Cyclone's headers are used here: the library is loaded
# when a robot needs it.
set(ROBOT2MQTT_DDS AUTO CACHE STRING "Read ROS 2 robots through Cyclone DDS: AUTO, ON or OFF")
set_property(CACHE ROBOT2MQTT_DDS PROPERTY STRINGS AUTO ON OFF)

if(ROBOT2MQTT_DDS)
    find_path(Cyclone_INCLUDE_DIR dds/ddsi/ddsi_serdata.h)
    find_library(Cyclone_LIBRARY ddsc)
    # The interface for types of one's own changes with each minor version.
    if(Cyclone_INCLUDE_DIR AND Cyclone_LIBRARY)
        file(STRINGS ${Cyclone_INCLUDE_DIR}/dds/version.h dds_version REGEX "define DDS_VERSION \"0\\.10\\.")
    endif()
    if(dds_version)
        read_soname(${Cyclone_LIBRARY} DDS_SONAME)
    endif()
endif()

set(dds_missing "Cyclone DDS 0.10 was not found. On Debian and Ubuntu, install cyclonedds-dev.")
if(DDS_SONAME)
    message(STATUS "DDS: on, with ${DDS_SONAME}")
elseif(NOT ROBOT2MQTT_DDS)
    message(STATUS "DDS: off")
elseif(ROBOT2MQTT_DDS STREQUAL AUTO)
    message(STATUS "DDS: off. ${dds_missing}")
else()
    message(FATAL_ERROR "${dds_missing}")
endif()
