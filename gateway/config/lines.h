/* Cuts the sources into sections of entries, each with its line number. */
#pragma once

#include "gateway/config/reader.h"

/* Owns what reader->sections points to. Start from { reader }. */
struct lines {
    struct reader *reader;
    struct buffer sections;
    struct buffer entries;
    unsigned count;
};

int lines_add_file(struct lines *lines, const char *path, const char *data, size_t size);

/* Adds a source with nothing in it yet, whose line is then lines->count. */
int lines_add_source(struct lines *lines, const char *name, bool is_variable);
/* Adds a section with one entry, on that line. The texts must last. */
int lines_add_setting(struct lines *lines, const char *kind, const char *key, char *value);

/* Hands the sections to the reader. */
void lines_finish(struct lines *lines);
void lines_done(struct lines *lines);
