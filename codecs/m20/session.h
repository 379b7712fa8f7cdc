/* One connection to a robot: the heartbeat that keeps its reports coming, and the cutting of a TCP stream. */
#pragma once

#include "codecs/transports.h"

struct m20_session {
    uint16_t next_id;
    usec_t heartbeat_due;
    size_t searched; /* See m20_next_piece(). */
};

extern const struct socket_protocol m20_socket;
