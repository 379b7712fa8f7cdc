#include "codecs/m20/xml.h"

#include <ctype.h>
#include <expat.h>
#include <strings.h>

#include "base/buffer.h"
#include "base/text.h"

struct reader {
    XML_Parser parser;
    enum refusal cause;
    size_t depth;
    cJSON *open[NESTING_MAX + 1]; /* The document, then the elements that have not ended. */
    struct buffer text;           /* Since the last start tag. */
};

static void reader_done(struct reader *reader)
{
    XML_ParserFree(reader->parser);
    cJSON_Delete(reader->open[0]);
    buffer_done(&reader->text);
}

/* expat may still call a handler after this. */
static void fail(struct reader *reader, enum refusal cause)
{
    reader->cause = cause;
    XML_StopParser(reader->parser, XML_FALSE);
}

struct child {
    cJSON *node;
    size_t position;
};

static int by_name_then_position(const void *first, const void *second)
{
    const struct child *a = first;
    const struct child *b = second;
    int order = strcasecmp(a->node->string, b->node->string);
    return order != 0 ? order : (a->position > b->position) - (a->position < b->position);
}

static bool move_into_array(cJSON *parent, const struct child *children, size_t count)
{
    cJSON *array = cJSON_AddArrayToObject(parent, children[0].node->string);
    for (size_t i = 0; array && i < count; i++)
        cJSON_AddItemToArray(array, cJSON_DetachItemViaPointer(parent, children[i].node));
    return array;
}

/* Repeats need not follow each other. Sorting finds them without comparing every pair. */
static bool gather_repeats(cJSON *parent)
{
    size_t count = (size_t)cJSON_GetArraySize(parent);
    CLEANUP(freep) struct child *children = calloc(count, sizeof *children);
    if (!children)
        return false;
    cJSON *node = parent->child;
    for (size_t i = 0; i < count; i++, node = node->next)
        children[i] = (struct child){ node, i };
    qsort(children, count, sizeof *children, by_name_then_position);

    for (size_t start = 0, end = 1; start < count; start = end++) {
        while (end < count && strcasecmp(children[start].node->string, children[end].node->string) == 0)
            end++;
        if (end - start > 1 && !move_into_array(parent, children + start, end - start))
            return false;
    }
    return true;
}

static bool make_leaf(cJSON *node, struct buffer *content)
{
    const char *text = buffer_text(content);
    text += strspn(text, " \t\r\n");
    size_t size = strlen(text);
    while (size > 0 && isspace((unsigned char)text[size - 1]))
        size--;

    node->valuestring = content->failed ? NULL : cJSON_malloc(size + 1);
    if (!node->valuestring)
        return false;
    memcpy(node->valuestring, text, size);
    node->valuestring[size] = '\0';
    node->type = JSON_UNTYPED;
    return true;
}

static void on_start(void *context, const XML_Char *name, const XML_Char **attributes)
{
    struct reader *reader = context;
    if (reader->cause)
        return;
    if (reader->depth == NESTING_MAX) {
        fail(reader, REFUSAL_TOO_DEEP);
        return;
    }
    cJSON *node = cJSON_AddObjectToObject(reader->open[reader->depth], name);
    if (!node)
        fail(reader, REFUSAL_NO_MEMORY);
    reader->open[++reader->depth] = node;
    buffer_clear(&reader->text);
}

static void on_end(void *context, const XML_Char *name)
{
    struct reader *reader = context;
    if (reader->cause)
        return;
    cJSON *node = reader->open[reader->depth--];
    if (!(node->child ? gather_repeats(node) : make_leaf(node, &reader->text)))
        fail(reader, REFUSAL_NO_MEMORY);
}

static void on_text(void *context, const XML_Char *text, int size)
{
    struct reader *reader = context;
    buffer_append(&reader->text, text, (size_t)size);
}

/* expat would expand the entities that a DOCTYPE defines. */
static void on_doctype(void *context, const XML_Char *name, const XML_Char *system_id,
                       const XML_Char *public_id, int has_subset)
{
    fail(context, REFUSAL_MALFORMED);
}

static enum refusal cause_of(enum XML_Error error)
{
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN ||
        error == XML_ERROR_UNCLOSED_CDATA_SECTION)
        return REFUSAL_TRUNCATED;
    return error == XML_ERROR_NO_MEMORY ? REFUSAL_NO_MEMORY : REFUSAL_MALFORMED;
}

static enum refusal parse_utf8(const char *text, size_t size, cJSON **ret)
{
    CLEANUP(reader_done)
    struct reader reader = { XML_ParserCreate("UTF-8"), .open = { cJSON_CreateObject() } };
    if (!reader.parser || !reader.open[0])
        return REFUSAL_NO_MEMORY;
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, on_start, on_end);
    XML_SetCharacterDataHandler(reader.parser, on_text);
    XML_SetStartDoctypeDeclHandler(reader.parser, on_doctype);
    if (XML_Parse(reader.parser, text, (int)size, XML_TRUE) != XML_STATUS_OK)
        return reader.cause ? reader.cause : cause_of(XML_GetErrorCode(reader.parser));
    *ret = TAKE(reader.open[0]);
    return REFUSAL_NONE;
}

static bool is_ascii(const char *text, size_t size)
{
    unsigned char bits = 0;
    for (size_t i = 0; i < size; i++)
        bits |= (unsigned char)text[i];
    return bits < 0x80;
}

enum refusal m20_xml_parse(const char *text, size_t size, cJSON **ret)
{
    while (size > 0 && (text[size - 1] == '\0' || isspace((unsigned char)text[size - 1])))
        size--;
    /* expat would take a NUL as a sign of UTF-16. */
    if (memchr(text, '\0', size))
        return REFUSAL_MALFORMED;
    if (is_ascii(text, size))
        return parse_utf8(text, size, ret);

    /* As in JSON, a name in another encoding costs characters, not the report. U+FFFD takes 3 bytes. */
    size_t capacity = 3 * size + 1;
    CLEANUP(freep) char *valid = malloc(capacity);
    return valid ? parse_utf8(valid, text_copy_valid(valid, capacity, text, size), ret) : REFUSAL_NO_MEMORY;
}
