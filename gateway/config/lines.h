/* Cuts a file's text into sections of entries, each with its line number. */
#pragma once

#include "gateway/config/reader.h"

/* Owns what reader->sections points to. Start from { 0 }. */
struct lines {
    struct buffer text;
    struct buffer sections;
    struct buffer entries;
};

int lines_read(struct lines *lines, struct reader *reader, const char *data, size_t size);
void lines_done(struct lines *lines);
