/* The link to a robot that serves UDP or TCP. */
#pragma once

#include "gateway/inputs/common/link.h"

extern const struct link_kind socket_link_kind;
