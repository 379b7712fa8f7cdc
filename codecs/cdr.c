#include "codecs/cdr.h"

#define HEADER_SIZE 4

static const char ENDS_EARLY[] = "it ends before its layout does";

struct cdr cdr_open(const uint8_t *data, size_t size)
{
    struct cdr cdr = { data, size, .at = HEADER_SIZE };
    if (size < HEADER_SIZE)
        cdr_fail(&cdr, REFUSAL_TRUNCATED, "it is shorter than a CDR header");
    else if (data[0] != 0 || data[1] > 1)
        cdr_fail(&cdr, REFUSAL_MALFORMED, "it is not plain CDR, which starts with 00 00 or 00 01");
    else
        cdr.big_endian = data[1] == 0;
    return cdr;
}

void cdr_fail(struct cdr *cdr, enum refusal fault, const char *reason)
{
    if (cdr->fault)
        return;
    cdr->fault = fault;
    cdr->reason = reason;
    cdr->at = cdr->size;
}

size_t cdr_left(const struct cdr *cdr)
{
    return cdr->size - cdr->at;
}

bool cdr_finish(struct cdr *cdr)
{
    if (cdr_left(cdr) > CDR_PADDING_MAX)
        cdr_fail(cdr, REFUSAL_MALFORMED, "it is longer than its layout");
    return !cdr->fault;
}

/* Moves past `count` aligned items, and returns the first. NULL if there is none. */
static const uint8_t *take(struct cdr *cdr, size_t count, size_t size)
{
    if (count == 0)
        return NULL;
    size_t padding = (HEADER_SIZE - cdr->at) & (size - 1);
    if (padding > cdr_left(cdr) || count > (cdr_left(cdr) - padding) / size) {
        cdr_fail(cdr, REFUSAL_TRUNCATED, ENDS_EARLY);
        return NULL;
    }
    const uint8_t *first = cdr->data + cdr->at + padding;
    cdr->at += padding + count * size;
    return first;
}

static uint64_t read_bits(struct cdr *cdr, size_t size)
{
    const uint8_t *bytes = take(cdr, 1, size);
    uint64_t bits = 0;
    for (size_t i = 0; bytes && i < size; i++)
        bits = bits << 8 | bytes[cdr->big_endian ? i : size - 1 - i];
    return bits;
}

bool cdr_bool(struct cdr *cdr)
{
    return read_bits(cdr, 1) != 0;
}

uint8_t cdr_u8(struct cdr *cdr)
{
    return (uint8_t)read_bits(cdr, 1);
}

uint16_t cdr_u16(struct cdr *cdr)
{
    return (uint16_t)read_bits(cdr, 2);
}

uint32_t cdr_u32(struct cdr *cdr)
{
    return (uint32_t)read_bits(cdr, 4);
}

int cdr_i8(struct cdr *cdr)
{
    return (int8_t)cdr_u8(cdr);
}

int cdr_i16(struct cdr *cdr)
{
    return (int16_t)cdr_u16(cdr);
}

int32_t cdr_i32(struct cdr *cdr)
{
    return (int32_t)cdr_u32(cdr);
}

double cdr_f32(struct cdr *cdr)
{
    uint32_t bits = cdr_u32(cdr);
    float number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

double cdr_f64(struct cdr *cdr)
{
    uint64_t bits = read_bits(cdr, 8);
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

struct cdr_string cdr_string(struct cdr *cdr)
{
    size_t size = cdr_u32(cdr);
    const uint8_t *bytes = take(cdr, size, 1);
    if (bytes && bytes[size - 1] == '\0')
        return (struct cdr_string){ (const char *)bytes, size - 1 };
    if (bytes)
        cdr_fail(cdr, REFUSAL_MALFORMED, "a string in it does not end in NUL");
    return (struct cdr_string){ "" };
}

size_t cdr_count(struct cdr *cdr, size_t item_size)
{
    size_t count = cdr_u32(cdr);
    if (count <= cdr_left(cdr) / item_size)
        return count;
    cdr_fail(cdr, REFUSAL_TRUNCATED, ENDS_EARLY);
    return 0;
}

void cdr_skip(struct cdr *cdr, size_t count, size_t size)
{
    take(cdr, count, size);
}

static void blank(struct cdr *cdr, const void *bytes, size_t size)
{
    if (cdr->censored && bytes && size > 0)
        memset(cdr->censored + ((const uint8_t *)bytes - cdr->data), 0, size);
}

void cdr_skip_private(struct cdr *cdr, size_t size)
{
    blank(cdr, take(cdr, size, 1), size);
}

void cdr_skip_private_string(struct cdr *cdr)
{
    struct cdr_string string = cdr_string(cdr);
    blank(cdr, string.text, string.size);
}
