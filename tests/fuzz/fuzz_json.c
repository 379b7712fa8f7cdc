/* The reader takes any bytes, and agrees with cJSON's. Whatever text or number goes through the writer comes
 * back the same. */
#include <math.h>

#include "base/json_read.h"
#include "base/json_write.h"
#include "base/text.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static cJSON *read_back(struct buffer *out)
{
    cJSON *json = NULL;
    for (size_t i = 0; i < out->size; i++)
        require((unsigned char)out->data[i] >= ' ' && out->data[i] != 0x7F);
    require(json_parse(out->data, out->size, &json) == REFUSAL_NONE);
    return json;
}

static void check_text(const char *text, size_t size)
{
    char valid[TEXT_MAX + 1];
    char again[TEXT_MAX + 1];
    size_t length = text_copy_valid(valid, sizeof valid, text, size);
    require(length == strlen(valid));
    text_copy_valid(again, sizeof again, valid, length);
    require(same_text(valid, again));

    for (size_t i = text_copy_printable(again, sizeof again, text, size); i-- > 0;)
        require((unsigned char)again[i] >= ' ' && again[i] != 0x7F);

    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_append_text(&out, valid);
    CLEANUP(json_freep) cJSON *json = read_back(&out);
    require(same_text(cJSON_GetStringValue(json), valid));
}

static void check_number(double number, unsigned decimals)
{
    if (!isfinite(number))
        return;
    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_append_number(&out, number, decimals);
    CLEANUP(json_freep) cJSON *json = read_back(&out);
    require(json_number(json) == round_to_decimals(number, decimals));
    require(fabs(json_number(json) - number) <= 0.5 / pow(10, decimals) + fabs(number) * 1e-15 + 1e-15);
}

static void check_tree(const cJSON *item, unsigned depth)
{
    require(depth <= NESTING_MAX);
    if (cJSON_IsString(item))
        check_text(item->valuestring, strlen(item->valuestring));
    check_number(json_number(item), 3);
    for (const cJSON *child = item->child; child; child = child->next) {
        require(!child->string || json_member(item, child->string));
        check_tree(child, depth + 1);
    }
}

static bool is_same_tree(const cJSON *a, const cJSON *b)
{
    for (; a && b; a = a->next, b = b->next)
        if ((a->type & 0xFF) != b->type || a->valuedouble != b->valuedouble ||
            !same_text(a->string, b->string) || !same_text(a->valuestring, b->valuestring) ||
            !is_same_tree(a->child, b->child))
            return false;
    return a == b;
}

/* cJSON misreads some escapes, takes a NUL for a blank, and stops after 63 characters of a number. */
static void compare_with_cjson(const char *text, size_t size)
{
    if (memchr(text, '\0', size) || memmem(text, size, "\\u", 2))
        return;
    const char *end = NULL;
    CLEANUP(json_freep) cJSON *theirs = cJSON_ParseWithLengthOpts(text, size, &end, false);
    CLEANUP(json_freep) cJSON *ours = NULL;
    enum refusal cause = json_parse(text, size, &ours);
    if (theirs && end == text + size)
        require(cause == REFUSAL_TOO_DEEP || is_same_tree(ours, theirs));
    else if (!theirs && size <= 63)
        require(!ours || (unsigned char)text[0] == 0xEF);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data;
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal cause = json_parse_allowing_nan(text, size, &json);
    require((cause == REFUSAL_NONE) == (json != NULL));
    if (json)
        check_tree(json, 0);
    compare_with_cjson(text, size);
    check_text(text, size);

    double number = 0;
    if (text_to_number(text, size, &number))
        require(isfinite(number));
    if (size > sizeof number) {
        memcpy(&number, data, sizeof number);
        check_number(number, data[sizeof number] % 8);
    }
    return 0;
}
