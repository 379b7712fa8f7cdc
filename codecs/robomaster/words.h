/* The text protocol's smallest parts: a piece ends at a semicolon, and is made of words. */
#pragma once

#include "base/base.h"

/* Part of a payload. It has no NUL at its end. */
struct span {
    const char *text;
    size_t size;
};

/* Takes the text up to the next semicolon, or all of it. */
struct span span_take_piece(struct span *rest);
/* Takes the next word. It is empty if there is none. */
struct span span_take_word(struct span *rest);
/* Takes the phrase's words, if the span starts with all of them. */
bool span_take_phrase(struct span *rest, const char *phrase);

bool span_is_blank(struct span span);
/* Whether it has just the phrase's words, however they are spaced. */
bool span_is(struct span span, const char *phrase);

/* A reply without its closing `seq N`. */
struct span reply_without_seq(struct span reply);
/* Whether a reply, without its `seq N`, says that a command was carried out. */
bool reply_is_success(struct span reply);
