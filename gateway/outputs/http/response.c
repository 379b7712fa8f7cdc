#include "gateway/outputs/http/response.h"

#define POLICY(frame_ancestors)                                                                     \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " \
    "base-uri 'none'; form-action 'none'; frame-ancestors " frame_ancestors                         \
    "; require-trusted-types-for 'script'"

static const char *const common_headers[][2] = {
    { "X-Content-Type-Options", "nosniff" },
    { "Cross-Origin-Resource-Policy", "same-origin" },
    { "Referrer-Policy", "no-referrer" },
    { "Cache-Control", "no-store" },
};

struct streamed_body {
    struct stream stream;
    struct buffer slice;
    size_t sent; /* Of the slice. */
    bool more;
};

/* Called only when the socket has room. 0 asks to be called again in the next step. */
static ssize_t read_body(void *context, uint64_t position, char *to, size_t room)
{
    struct streamed_body *body = context;
    if (body->sent == body->slice.size && body->more) {
        body->more = stream_write(&body->stream, &body->slice);
        body->sent = 0;
    }
    if (body->slice.failed)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t size = SMALLER(room, body->slice.size - body->sent);
    if (size == 0)
        return body->more ? 0 : MHD_CONTENT_READER_END_OF_STREAM;
    memcpy(to, body->slice.data + body->sent, size);
    body->sent += size;
    return (ssize_t)size;
}

static void free_body(void *context)
{
    struct streamed_body *body = context;
    buffer_done(&body->slice);
    free(body);
}

static struct MHD_Response *create_streamed(const struct stream *stream)
{
    struct streamed_body *body = malloc(sizeof *body);
    if (!body)
        return NULL;
    *body = (struct streamed_body){ *stream, .more = true };
    struct MHD_Response *response =
        mhd.MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, SLICE_BYTES, read_body, body, free_body);
    if (!response)
        free(body);
    return response;
}

static struct MHD_Response *create_whole(const struct buffer *body)
{
    return body->failed ? NULL
                        : mhd.MHD_create_response_from_buffer(body->size, body->data, MHD_RESPMEM_MUST_COPY);
}

static bool add_headers(struct MHD_Response *response, const struct answer *answer)
{
    for (size_t i = 0; i < LENGTH_OF(common_headers); i++)
        if (!mhd.MHD_add_response_header(response, common_headers[i][0], common_headers[i][1]))
            return false;
    const char *policy = answer->may_be_framed ? POLICY("'self'") : POLICY("'none'");
    return mhd.MHD_add_response_header(response, "Content-Security-Policy", policy) &&
           mhd.MHD_add_response_header(response, "Content-Type", answer->content_type) &&
           (!answer->header || mhd.MHD_add_response_header(response, answer->header, answer->header_value));
}

enum MHD_Result response_queue(struct MHD_Connection *connection, const char *method, struct answer *answer)
{
    struct MHD_Response *response =
        answer->stream.write ? create_streamed(&answer->stream) : create_whole(&answer->body);
    buffer_done(&answer->body);
    if (!response)
        return MHD_NO;
    /* libmicrohttpd 0.9.75 sends a last chunk even after HEAD, which spoils the next answer. This way it has
     * no chunks, and closes the connection. */
    if (answer->stream.write && same_text(method, "HEAD"))
        mhd.MHD_set_response_options(response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    enum MHD_Result result =
        add_headers(response, answer) ? mhd.MHD_queue_response(connection, answer->status, response) : MHD_NO;
    mhd.MHD_destroy_response(response);
    return result;
}
