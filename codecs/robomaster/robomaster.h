/* What the files of the RoboMaster codec share. */
#pragma once

#include "codecs/codec.h"

#define ROBOMASTER_VERSION "version"
#define ROBOMASTER_BATTERY "robot battery ?"
#define ROBOMASTER_SPEED "chassis speed ?"

extern const struct option_spec robomaster_options[];
extern const struct socket_protocol robomaster_socket;
