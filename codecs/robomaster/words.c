#include "codecs/robomaster/words.h"

static bool is_space(char character)
{
    return character == ' ' || character == '\r' || character == '\n';
}

static struct word_span take(struct word_span *rest, size_t size)
{
    struct word_span taken = { rest->text, size };
    rest->text += size;
    rest->size -= size;
    return taken;
}

struct word_span span_take_piece(struct word_span *rest)
{
    const char *end = memchr(rest->text, ';', rest->size);
    struct word_span piece = take(rest, end ? (size_t)(end - rest->text) : rest->size);
    take(rest, end ? 1 : 0);
    return piece;
}

struct word_span span_take_word(struct word_span *rest)
{
    while (rest->size > 0 && is_space(rest->text[0]))
        take(rest, 1);
    size_t size = 0;
    while (size < rest->size && !is_space(rest->text[size]))
        size++;
    return take(rest, size);
}

bool span_take_phrase(struct word_span *rest, const char *phrase)
{
    struct word_span after = *rest, wanted = { phrase, strlen(phrase) };
    while (wanted.size > 0) {
        struct word_span a = span_take_word(&after), b = span_take_word(&wanted);
        if (a.size != b.size || memcmp(a.text, b.text, a.size) != 0)
            return false;
    }
    *rest = after;
    return true;
}

bool span_is_blank(struct word_span span)
{
    return span_take_word(&span).size == 0;
}

bool span_is(struct word_span span, const char *phrase)
{
    return span_take_phrase(&span, phrase) && span_is_blank(span);
}

struct word_span reply_without_seq(struct word_span reply)
{
    struct word_span rest = reply, before_last = { reply.text }, last = { reply.text };
    for (struct word_span word; (word = span_take_word(&rest)).size > 0; last = word)
        before_last = last;
    if (span_is(before_last, "seq"))
        reply.size = (size_t)(before_last.text - reply.text);
    return reply;
}

bool reply_is_success(struct word_span reply)
{
    return span_is(reply, "ok") || span_is(reply, "Already in SDK mode");
}
