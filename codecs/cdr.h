/* Reads one CDR sample, as DDS serializes it for ROS 2. No read goes past the end: after the first fault,
 * every read gives 0. So read a whole layout, and ask cdr_finish() before using any of it. */
#pragma once

#include "base/base.h"
#include "base/refusal.h"

/* DDS pads a sample to a multiple of 4 bytes. */
#define CDR_PADDING_MAX 3

struct cdr {
    const uint8_t *data;
    size_t size;
    size_t at;
    bool big_endian;
    enum refusal fault; /* The first one. */
    const char *reason;
    uint8_t *censored; /* A copy of the sample, in which cdr_skip_private() blanks what it skips. Or NULL. */
};

struct cdr_string {
    const char *text; /* Points into the sample. */
    size_t size;      /* Without the final NUL. */
};

struct cdr cdr_open(const uint8_t *data, size_t size);
void cdr_fail(struct cdr *cdr, enum refusal fault, const char *reason);
size_t cdr_left(const struct cdr *cdr);
/* Whether the sample had just the layout that was read. Type names are all that DDS compares, so this is the
 * only guard against another version of a message. */
bool cdr_finish(struct cdr *cdr);

bool cdr_bool(struct cdr *cdr);
uint8_t cdr_u8(struct cdr *cdr);
uint16_t cdr_u16(struct cdr *cdr);
uint32_t cdr_u32(struct cdr *cdr);
int cdr_i8(struct cdr *cdr);
int cdr_i16(struct cdr *cdr);
int32_t cdr_i32(struct cdr *cdr);
double cdr_f32(struct cdr *cdr);
double cdr_f64(struct cdr *cdr);
struct cdr_string cdr_string(struct cdr *cdr);

/* The count of a sequence, if that many items of at least `item_size` bytes can follow. */
size_t cdr_count(struct cdr *cdr, size_t item_size);

/* Skips numbers of one size. */
void cdr_skip(struct cdr *cdr, size_t count, size_t size);
/* These skip what may reach no output, not even a recording. */
void cdr_skip_private(struct cdr *cdr, size_t size);
void cdr_skip_private_string(struct cdr *cdr);
