/* libmicrohttpd, loaded when HTTP is turned on. With the TLS libraries behind it, it takes over 2 MB. */
#pragma once

#include <microhttpd.h>

#include "gateway/runtime/library.h"

/* clang-format off */
#define MHD_FUNCTIONS(each)                  \
    each(MHD_add_connection)                 \
    each(MHD_add_response_header)            \
    each(MHD_create_response_from_buffer)    \
    each(MHD_create_response_from_callback)  \
    each(MHD_destroy_response)               \
    each(MHD_get_connection_info)            \
    each(MHD_get_daemon_info)                \
    each(MHD_get_timeout)                    \
    each(MHD_lookup_connection_value)        \
    each(MHD_queue_response)                 \
    each(MHD_resume_connection)              \
    each(MHD_run)                            \
    each(MHD_set_response_options)           \
    each(MHD_start_daemon)                   \
    each(MHD_stop_daemon)                    \
    each(MHD_suspend_connection)
/* clang-format on */

extern struct mhd {
    MHD_FUNCTIONS(LIBRARY_MEMBER)
} mhd;

/* Fills `mhd`, and returns whether it could. */
bool mhd_load(void);
