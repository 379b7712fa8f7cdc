/* A request, and the answer to it. */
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
    /* Finds a parameter of the query. Call it through request_parameter(). May be NULL. */
    const char *(*parameter)(void *connection, const char *name);
    void *connection;
};

/* NULL if it is not given, or empty. */
static inline const char *request_parameter(const struct request *request, const char *name)
{
    const char *value = request->parameter ? request->parameter(request->connection, name) : NULL;
    return value && *value ? value : NULL;
}

#define JSON_TYPE "application/json"

struct answer {
    unsigned status;
    const char *content_type;
    const char *header, *header_value; /* One more, or NULL. */
    struct buffer body;
    struct stream stream; /* In place of the body, if it has a `write`. */
    bool may_be_framed;   /* By pages of its own origin. */
    struct later *later;  /* In place of all the above: see later.h. */
};

/* One line of plain text. */
struct answer text_answer(unsigned status, const char *text);
