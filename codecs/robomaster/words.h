/* The text protocol's smallest parts: a piece ends at a semicolon, and is made of words. */
#pragma once

#include "base/base.h"

/* Part of a payload. It has no NUL at its end. */
struct word_span {
    const char *text;
    size_t size;
};

/* Takes the text up to the next semicolon, or all of it. */
struct word_span span_take_piece(struct word_span *rest);
/* Takes the next word. It is empty if there is none. */
struct word_span span_take_word(struct word_span *rest);
/* Takes the phrase's words, if the span starts with all of them. */
bool span_take_phrase(struct word_span *rest, const char *phrase);

bool span_is_blank(struct word_span span);
/* Whether it has just the phrase's words, however they are spaced. */
bool span_is(struct word_span span, const char *phrase);

/* A reply without its closing `seq N`. */
struct word_span reply_without_seq(struct word_span reply);
/* Whether a reply, without its `seq N`, says that a command was carried out. */
bool reply_is_success(struct word_span reply);
