/* Cells of a CSV file. Each function also writes the comma before its cell. */
#pragma once

#include "base/buffer.h"

/* Start from { out }. */
struct csv {
    struct buffer *out;
    bool in_line;
};

/* A spreadsheet takes it for text, never for a formula. NULL gives an empty cell. */
void csv_put_text(struct csv *csv, const char *text);
/* One of our own names, which needs no quotes. */
void csv_put_name(struct csv *csv, const char *name);
/* NaN gives an empty cell. */
void csv_put_number(struct csv *csv, double number, unsigned decimals);
/* As in JSON. */
void csv_put_time(struct csv *csv, usec_t time);
void csv_end_line(struct csv *csv);
