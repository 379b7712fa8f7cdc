/* One HTTP request, with libcurl. The library and those behind it take several MB, so it is loaded only for a
 * [notify] section. TLS is verified, redirects are not followed, and time and size are bounded. */
#pragma once

#include <stdatomic.h>

#include "base/buffer.h"
#include "base/error.h"

/* Start from { 0 }. It holds copies, since a reload may come while it runs. */
struct http_request {
    const char *method; /* NULL: POST. */
    struct buffer url;
    struct buffer ca_file;
    struct buffer headers; /* Each ends in a NUL. */
    struct buffer body;
};

struct http_result {
    unsigned status;      /* 0 if there was no answer. */
    bool maybe_delivered; /* It was sent, and no answer came. */
    usec_t retry_after;   /* 0 if the answer names no time. */
    char problem[200];    /* Empty for a success. It has nothing of the URL or of the answer's text. */
};

/* Thread: the loop, before the first request. It may be called again. */
int http_client_load(struct error *error);
/* Blocks for up to 20 s, or for about a second once `cancel`, which may be NULL, is set. Thread: any. */
struct http_result http_request_send(struct http_request *request, atomic_bool *cancel);
void http_request_done(struct http_request *request);
