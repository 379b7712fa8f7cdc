/* Shared by the Novabot tests. JSON in them is written with ' for ", to be readable. */
#pragma once

#include <math.h>
#include <stdio.h>

#include "tests/support/decoded.h"
#include "tests/support/unit.h"

#define SERIAL "LFIN0000000001"
#define TOPIC "Dart/Receive_mqtt/" SERIAL
#define DECODED CLEANUP(decoded_done) struct decoded

static inline char *with_quotes(char *text)
{
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    return text;
}

PRINTF(1, 2) static inline struct decoded decode(const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    assert_in_range(length, 0, sizeof text - 1);
    return decode_with("novabot", NULL, TOPIC, with_quotes(text), (size_t)length);
}

/* Compares one member of the only report as a whole. NULL stands for an empty or absent one. */
static inline void assert_member(const struct decoded *decoded, const char *member, const char *expected)
{
    const cJSON *got = json_member(decoded_report(decoded, 0), member);
    CLEANUP(freep) char *text = expected ? with_quotes(strdup(expected)) : NULL;
    CLEANUP(json_freep) cJSON *wanted = text ? cJSON_Parse(text) : NULL;
    if (expected ? !cJSON_Compare(got, wanted, true) : cJSON_GetArraySize(got) > 0) {
        CLEANUP(freep) char *printed = cJSON_PrintUnformatted(got);
        fail_msg("%s is %s, not %s", member, printed ? printed : "absent", text ? text : "empty");
    }
}

/* The members of a report's body, and all that it gives. With nothing expected there must be no report. */
struct example {
    const char *body;
    const char *fields;
    const char *removed;
    const char *scopes;
};

static inline void assert_examples(const char *name, const struct example *examples)
{
    for (const struct example *example = examples; example->body; example++) {
        DECODED decoded = strstr(name, "_respond")
                              ? decode("{'%s':{'result':0,'value':{%s}}}", name, example->body)
                              : decode("{'%s':{%s}}", name, example->body);
        assert_int_equal(decoded.result, 0);
        assert_member(&decoded, "fields", example->fields);
        assert_member(&decoded, "removed", example->removed);
        assert_member(&decoded, "scopes", example->scopes);
        assert_int_equal(decoded_count(&decoded), example->fields || example->removed || example->scopes);
    }
}

#define ASSERT_EXAMPLES(name, ...) assert_examples(name, (const struct example[]){ __VA_ARGS__, { 0 } })

static inline void assert_alert(const struct decoded *decoded, const char *code, const char *name,
                                const char *severity)
{
    const cJSON *alert = decoded_alert(decoded, code, NULL);
    assert_non_null(alert);
    assert_string_equal(json_member(alert, "name")->valuestring, name);
    assert_string_equal(json_member(alert, "severity")->valuestring, severity);
}
