/* Writes CDR samples for tests. It shares no code with the reader. */
#pragma once

#include "tests/support/decoded.h"

struct sample {
    uint8_t data[2048];
    size_t size;
    bool big_endian;
};

struct sample sample_new(bool big_endian);
/* The size is 1, 2, 4 or 8 bytes. Padding is random. */
void put_integer(struct sample *sample, size_t size, int64_t value);
void put_integers(struct sample *sample, size_t count, size_t size, int64_t value);
void put_f32(struct sample *sample, float value);
void put_f64(struct sample *sample, double value);
void put_doubles(struct sample *sample, size_t count, const double *values);
void put_string(struct sample *sample, const char *text);
/* A std_msgs Header whose frame name has a random length, so that what follows it needs any padding. */
void put_header(struct sample *sample);

struct decoded decode_sample(const char *codec, const char *topic, const struct sample *sample);
/* Whether the codec lets it be recorded. The sample is changed to what would be. */
bool censor_sample(const char *codec, const char *topic, struct sample *sample);
bool sample_holds(const struct sample *sample, const char *text);

/* Checks that only up to 3 bytes of padding may follow a sample, and that it may not be cut. An older layout
 * that is `older_by` bytes shorter is the exception; 0 means that there is none. */
void assert_length_rule(const char *codec, const char *topic, struct sample sample, size_t older_by);
/* Checks a field of the first report to the precision of its output. NaN means that it must be absent. */
void assert_field(const struct decoded *decoded, const char *field, double expected);
