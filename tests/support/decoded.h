/* Runs a codec and keeps what it gave. It aborts if the codec breaks a rule that holds for all of them:
 * strict JSON, finite numbers, only declared fields and words, whole alerts, and refusals with reasons. */
#pragma once

#include "base/json_read.h"
#include "codecs/codec.h"

struct decoded {
    struct sink sink;
    const struct codec *codec;
    int result;
    cJSON *reports; /* Of {"report", "fields", "alerts", "removed": [names], "scopes": [names]}. */
    size_t refusal_count;
    enum refusal cause; /* The last one. */
    char reason[256];
    size_t reply_count;
    int64_t reply_id; /* Of the last one. */
    char reply_request[64];
    char reply_failure[256];
};

/* NULL settings mean the defaults. End the result with decoded_done(). */
struct decoded decode_with(const char *codec, const struct settings *settings, const char *topic,
                           const void *data, size_t size);
void decoded_done(struct decoded *decoded);

size_t decoded_count(const struct decoded *decoded);
const cJSON *decoded_report(const struct decoded *decoded, size_t index);
/* A field of the first report: NaN, or NULL, if it is absent. */
double decoded_number(const struct decoded *decoded, const char *field);
const char *decoded_text(const struct decoded *decoded, const char *field);
bool decoded_removes(const struct decoded *decoded, const char *field);
/* An alert of the first report, or NULL. */
const cJSON *decoded_alert(const struct decoded *decoded, const char *code, const char *component);
size_t decoded_alert_count(const struct decoded *decoded);
