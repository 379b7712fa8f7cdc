/* What each request is answered with. It knows no socket and no HTTP library. */
#pragma once

#include "gateway/outputs/http/stream.h"

struct request {
    const char *method;
    const char *path;
    const char *host; /* These two headers may be NULL. */
    const char *authorization;
    /* For a change. These three headers may be NULL. */
    const char *content_type, *origin, *fetch_site;
    const char *body; /* With a NUL after it. It is cut if `body_size` is above CHANGE_BODY_MAX. */
    size_t body_size;
    bool by_proxy; /* It comes from one of `trusted_proxies`. */
};

struct answer {
    unsigned status;
    const char *content_type;
    const char *header, *header_value; /* One more, or NULL. */
    struct buffer body;
    struct stream stream; /* In place of the body, if it has a `write`. */
    bool may_be_framed;   /* By pages of its own origin. */
};

bool method_only_reads(const char *method);

/* The caller frees the body. */
struct answer site_answer(const struct site *site, const struct request *request);
