/* Reads a recording line by line. Nothing in it is trusted. */
#pragma once

#include <stdio.h>

#include "base/json_read.h"
#include "codecs/codec.h"
#include "gateway/storage/recording/format.h"

enum line_kind {
    LINE_HEADER, /* The first line, and the first of each part that was appended. */
    LINE_DEVICE,
    LINE_PAYLOAD,
    LINE_ALERT,
    LINE_END,
};

/* It lasts until the next line is read. */
struct recorded_line {
    enum line_kind kind;
    struct stamp stamp;
    const cJSON *json;

    /* For a line about a robot, which has a valid name, a valid serial or both. */
    const struct codec *codec;
    const char *device;
    const char *serial;
    struct payload payload;
};

/* Start from { file }. */
struct line_reader {
    FILE *file;
    struct buffer text;
    struct buffer bytes;
    cJSON *json;
    uint64_t line_number;
    bool unfinished;  /* No end line has followed the last header. */
    uint64_t suspect; /* The previous line's number, if it was bad. The next line shows whether it was damaged
                       * or cut short. */

    uint64_t cuts;    /* Parts that stop without an end line. */
    uint64_t damaged; /* Bad lines, apart from the last one of a cut. They are skipped. */
    uint64_t first_damaged;
    uint64_t left_out; /* Payloads that the writer left out. */
    uint64_t foreign;  /* Lines about a type of robot that this build lacks. They are skipped. */
};

/* Returns 1 with a line, 0 at the end of the file, or a negative errno if the file is refused. */
int reader_next(struct line_reader *reader, struct recorded_line *ret, struct error *error);
/* Leaves the file open. */
void reader_done(struct line_reader *reader);
