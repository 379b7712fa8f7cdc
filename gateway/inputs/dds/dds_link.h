/* The link to a robot that runs ROS 2. */
#pragma once

#include "gateway/inputs/common/link.h"

extern const struct link_kind dds_link_kind;
