#include "tests/support/sample.h"

#include <math.h>

#include "tests/support/random.h"
#include "tests/support/unit.h"

struct sample sample_new(bool big_endian)
{
    struct sample sample = { { 0, !big_endian }, 4, big_endian };
    random_fill(sample.data + 2, 2);
    return sample;
}

void put_integer(struct sample *sample, size_t size, int64_t value)
{
    assert_true(sample->size + 2 * size <= sizeof sample->data);
    while ((sample->size - 4) % size != 0)
        sample->data[sample->size++] = (uint8_t)random_next();
    for (size_t i = 0; i < size; i++)
        sample->data[sample->size++] =
            (uint8_t)((uint64_t)value >> 8 * (sample->big_endian ? size - 1 - i : i));
}

void put_integers(struct sample *sample, size_t count, size_t size, int64_t value)
{
    for (size_t i = 0; i < count; i++)
        put_integer(sample, size, value);
}

void put_f32(struct sample *sample, float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_integer(sample, sizeof bits, bits);
}

void put_f64(struct sample *sample, double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_integer(sample, sizeof bits, bits);
}

void put_doubles(struct sample *sample, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++)
        put_f64(sample, values[i]);
}

void put_string(struct sample *sample, const char *text)
{
    put_integer(sample, 4, (int64_t)strlen(text) + 1);
    do
        put_integer(sample, 1, *text);
    while (*text++);
}

void put_header(struct sample *sample)
{
    put_integers(sample, 2, 4, 123456789);
    put_string(sample, &"base_link"[random_below(10)]);
}

struct decoded decode_sample(const char *codec, const char *topic, const struct sample *sample)
{
    return decode_with(codec, NULL, topic, sample->data, sample->size);
}

bool censor_sample(const char *codec, const char *topic, struct sample *sample)
{
    const struct sample original = *sample;
    struct payload payload = { topic, original.data, original.size };
    return codec_find(codec)->censor(&payload, &(struct settings){ 0 }, sample->data);
}

bool sample_holds(const struct sample *sample, const char *text)
{
    return memmem(sample->data, sample->size, text, strlen(text));
}

void assert_length_rule(const char *codec, const char *topic, struct sample sample, size_t older_by)
{
    size_t whole = sample.size, older = whole - older_by;
    random_fill(sample.data + whole, 32);
    for (sample.size = 0; sample.size < whole + 32; sample.size++) {
        bool fits = (sample.size >= whole && sample.size <= whole + 3) ||
                    (sample.size >= older && sample.size <= older + 3);
        CLEANUP(decoded_done) struct decoded decoded = decode_sample(codec, topic, &sample);
        if (decoded_count(&decoded) != fits || (decoded.result == 0) != fits)
            fail_msg("%s has %zu bytes, and with %zu it gave %d", topic, whole, sample.size, decoded.result);
    }
}

void assert_field(const struct decoded *decoded, const char *field, double expected)
{
    assert_true(decoded_count(decoded) > 0);
    double found = decoded_number(decoded, field);
    if (isnan(expected) ? !isnan(found) : !(fabs(found - expected) <= 0.001))
        fail_msg("%s is %g, not %g", field, found, expected);
}
