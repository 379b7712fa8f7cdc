#include "tests/support/decoded.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"
#include "codecs/layout.h"

#define REQUIRE(condition) require(condition, #condition)

static void require(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "a codec broke the rule: %s\n", condition);
        abort();
    }
}

static bool is_valid_text(const char *text)
{
    char copy[TEXT_MAX + 1];
    return text && *text && text_copy_valid(copy, sizeof copy, text, strlen(text)) && same_text(copy, text);
}

static bool is_listed(const struct slot *slot, const char *word)
{
    const char *words[SLOT_WORDS_MAX];
    for (size_t i = slot_words(slot, words); i-- > 0;)
        if (same_text(words[i], word))
            return true;
    return false;
}

static void check_report(const struct codec *codec, const struct report *report)
{
    static struct layout layout;
    /* A profile may have taken the address of an earlier one. */
    if (layout.codec != codec || codec->decode_by_profile)
        layout_init(&layout, codec);
    size_t report_index = layout_report_index(&layout, report->type);

    for (const struct value *value = report->values; value < report->values + report->value_count; value++) {
        int slot = layout_find(&layout, value->ref);
        REQUIRE(slot != SLOT_NONE && (layout.slots[slot].reports >> report_index & 1));
        if (value->removed)
            continue;
        REQUIRE(field_is_text(value->ref.field) ? is_valid_text(value->text) : !value->text);
        REQUIRE(isfinite(value->number));
        if (value->text && catalogue[value->ref.field].type != TYPE_TEXT)
            REQUIRE(is_listed(&layout.slots[slot], value->text));
    }
    for (const struct alert *alert = report->alerts; alert < report->alerts + report->alert_count; alert++) {
        REQUIRE(is_valid_text(alert->code) && is_valid_text(alert->name) && is_valid_text(alert->message));
        REQUIRE(alert->severity > SEVERITY_NONE && alert->severity < SEVERITY_COUNT && alert->scope);
    }
}

static void keep_report(struct sink *sink, struct report *report)
{
    struct decoded *decoded = CONTAINER_OF(sink, struct decoded, sink);
    check_report(decoded->codec, report);

    CLEANUP(buffer_done) struct buffer out = { 0 };
    char name[FIELD_NAME_MAX];
    json_open(&out, NULL, '{');
    json_put_text(&out, "report", report->type->name);
    json_open(&out, "fields", '{');
    report_put_fields(&out, report);
    json_close(&out, '}');
    report_put_alerts(&out, report);
    json_open(&out, "removed", '[');
    for (size_t i = 0; i < report->value_count; i++)
        if (report->values[i].removed)
            json_put_text(&out, NULL, field_name(report->values[i].ref, name));
    json_close(&out, ']');
    json_open(&out, "scopes", '[');
    for (size_t i = 0; i < report->scope_count; i++)
        json_put_text(&out, NULL, report->scopes[i]);
    buffer_append_text(&out, "]}");

    cJSON *parsed = cJSON_ParseWithOpts(buffer_text(&out), NULL, true);
    REQUIRE(parsed);
    cJSON_AddItemToArray(decoded->reports, parsed);
}

static void keep_reply(struct sink *sink, const struct reply *reply)
{
    struct decoded *decoded = CONTAINER_OF(sink, struct decoded, sink);
    decoded->reply_count++;
    decoded->reply_id = reply->id;
    snprintf(decoded->reply_request, sizeof decoded->reply_request, "%s",
             reply->request ? reply->request : "");
    snprintf(decoded->reply_failure, sizeof decoded->reply_failure, "%s",
             reply->failure ? reply->failure : "");
}

static void keep_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    struct decoded *decoded = CONTAINER_OF(sink, struct decoded, sink);
    REQUIRE(cause > REFUSAL_NONE && cause < REFUSAL_COUNT && is_valid_text(reason));
    decoded->refusal_count++;
    decoded->cause = cause;
    snprintf(decoded->reason, sizeof decoded->reason, "%s", reason);
}

struct decoded decode_with(const char *codec, const struct settings *settings, const char *topic,
                           const void *data, size_t size)
{
    struct decoded decoded = { { keep_report, keep_reply, keep_refusal }, codec_find(codec) };
    REQUIRE(decoded.codec);
    decoded.reports = cJSON_CreateArray();

    /* An exact copy, so that AddressSanitizer sees a read past the end. */
    CLEANUP(freep) uint8_t *copy = malloc(LARGER(size, 1));
    REQUIRE(copy);
    if (size > 0)
        memcpy(copy, data, size);
    decoded.result = codec_decode(decoded.codec, &(struct payload){ topic, copy, size },
                                  settings ? settings : &(struct settings){ 0 }, &decoded.sink);
    REQUIRE(decoded.result == 0 || (decoded.refusal_count > 0 && decoded_count(&decoded) == 0));
    return decoded;
}

void decoded_done(struct decoded *decoded)
{
    cJSON_Delete(TAKE(decoded->reports));
}

size_t decoded_count(const struct decoded *decoded)
{
    return (size_t)cJSON_GetArraySize(decoded->reports);
}

const cJSON *decoded_report(const struct decoded *decoded, size_t index)
{
    return cJSON_GetArrayItem(decoded->reports, (int)index);
}

static const cJSON *first(const struct decoded *decoded, const char *member)
{
    return json_member(decoded_report(decoded, 0), member);
}

double decoded_number(const struct decoded *decoded, const char *field)
{
    return json_number(json_member(first(decoded, "fields"), field));
}

const char *decoded_text(const struct decoded *decoded, const char *field)
{
    return cJSON_GetStringValue(json_member(first(decoded, "fields"), field));
}

bool decoded_removes(const struct decoded *decoded, const char *field)
{
    const cJSON *name = NULL;
    cJSON_ArrayForEach(name, first(decoded, "removed"))
        if (same_text(name->valuestring, field))
            return true;
    return false;
}

const cJSON *decoded_alert(const struct decoded *decoded, const char *code, const char *component)
{
    const cJSON *alert = NULL;
    cJSON_ArrayForEach(alert, first(decoded, "alerts"))
        if (same_text(cJSON_GetStringValue(json_member(alert, "code")), code) &&
            same_text(cJSON_GetStringValue(json_member(alert, "component")), component))
            return alert;
    return NULL;
}

size_t decoded_alert_count(const struct decoded *decoded)
{
    return (size_t)cJSON_GetArraySize(first(decoded, "alerts"));
}
