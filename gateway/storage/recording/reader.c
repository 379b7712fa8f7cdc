#include "gateway/storage/recording/reader.h"

#include <inttypes.h>
#include <mbedtls/base64.h>

#include "gateway/config/config.h"
#include "gateway/profiles/profiles.h"
#include "gateway/runtime/timestamp.h"

/* The largest whole number that JSON carries exactly. */
#define MONOTONIC_MAX 9007199254740992.0

enum verdict {
    VERDICT_GOOD,
    VERDICT_SKIPPED,
    VERDICT_BAD,
};

static bool read_stamp(const cJSON *json, struct stamp *ret)
{
    double monotonic = json_number(json_member(json, "monotonic_us"));
    bool fits = monotonic >= 0 && monotonic <= MONOTONIC_MAX;
    ret->monotonic = fits ? (usec_t)monotonic : 0;
    const char *time = json_member_text(json, "time");
    return fits && time && timestamp_parse(time, &ret->wall) && ret->wall >= 0;
}

static bool names_a_robot(const struct recorded_line *line)
{
    const struct mqtt_protocol *mqtt = line->codec->mqtt;
    if (line->device ? !is_device_name(line->device) : !mqtt || line->kind != LINE_PAYLOAD)
        return false;
    return mqtt ? line->serial && strlen(line->serial) <= SERIAL_MAX && mqtt->is_serial(line->serial)
                : !line->serial;
}

static enum verdict read_payload(struct line_reader *reader, struct payload *ret)
{
    if (json_member_text(reader->json, "left_out")) {
        reader->left_out++;
        return VERDICT_SKIPPED;
    }
    ret->topic = json_member_text(reader->json, "topic");
    const char *text = json_member_text(reader->json, "text");
    if (text) {
        ret->data = (const uint8_t *)text;
        ret->size = strlen(text);
        return VERDICT_GOOD;
    }
    const char *base64 = json_member_text(reader->json, "base64");
    size_t length = base64 ? strlen(base64) : 0;
    if (!base64 || length % 4 != 0 || !buffer_reserve(&reader->bytes, length))
        return VERDICT_BAD;
    uint8_t *bytes = (uint8_t *)reader->bytes.data;
    ret->data = bytes;
    return mbedtls_base64_decode(bytes, length, &ret->size, (const uint8_t *)base64, length) == 0
               ? VERDICT_GOOD
               : VERDICT_BAD;
}

static enum verdict read_record(struct line_reader *reader, struct recorded_line *line)
{
    static const char *const kinds[] = {
        [LINE_DEVICE] = "device", [LINE_PAYLOAD] = "payload", [LINE_ALERT] = "alert", [LINE_END] = "end"
    };
    const char *kind = json_member_text(line->json, "kind");
    if (!kind)
        return VERDICT_BAD;
    for (line->kind = LINE_DEVICE; !same_text(kind, kinds[line->kind]); line->kind++)
        if (line->kind == LINE_END)
            return VERDICT_SKIPPED;
    if (!read_stamp(line->json, &line->stamp))
        return VERDICT_BAD;
    reader->unfinished = line->kind != LINE_END;
    if (line->kind == LINE_END)
        return VERDICT_GOOD;

    const char *type = json_member_text(line->json, "type");
    line->codec = codec_find(type);
    line->device = json_member_text(line->json, "device");
    line->serial = json_member_text(line->json, "serial");
    if (type && !line->codec) {
        reader->foreign++;
        return VERDICT_SKIPPED;
    }
    if (!type || !names_a_robot(line))
        return VERDICT_BAD;
    return line->kind == LINE_PAYLOAD ? read_payload(reader, &line->payload) : VERDICT_GOOD;
}

/* At the end of the file, and at a header. */
static void end_part(struct line_reader *reader)
{
    reader->cuts += reader->unfinished || reader->suspect;
    reader->unfinished = false;
    reader->suspect = 0;
}

static int read_header(struct line_reader *reader, struct recorded_line *line, struct error *error)
{
    double version = json_number(json_member(line->json, "version"));
    if (version > RECORDING_VERSION)
        return error_set(error, -EPROTONOSUPPORT,
                         "its format is version %.0f, and this robot2mqtt reads up to version %d; use a "
                         "newer robot2mqtt",
                         version, RECORDING_VERSION);
    if (version != RECORDING_VERSION || !read_stamp(line->json, &line->stamp))
        return error_set(error, -EBADMSG, "the header on line %" PRIu64 " lacks its version or its times",
                         reader->line_number);
    end_part(reader);
    reader->unfinished = true;
    int result = profiles_add_recorded(line->json, error);
    return result < 0 ? result : 1;
}

/* Returns 1, or 0 at the end of the file. */
static int read_text(struct line_reader *reader)
{
    buffer_clear(&reader->text);
    int next = 0;
    while ((next = getc_unlocked(reader->file)) != EOF && next != '\n') {
        if (reader->text.size == RECORDING_LINE_MAX)
            return -EMSGSIZE;
        buffer_append_char(&reader->text, (char)next);
        if (reader->text.failed)
            return -ENOMEM;
    }
    if (ferror(reader->file))
        return errno > 0 ? -errno : -EIO;
    return next != EOF || reader->text.size > 0;
}

static int refuse_foreign(const struct line_reader *reader, struct error *error)
{
    static const struct {
        const char *start, *program;
    } packers[] = {
        { "\x1F\x8B", "gunzip" },
        { "PK\x03\x04", "unzip" },
        { "BZh", "bunzip2" },
        { "\xFD"
          "7zXZ",
          "unxz" },
        { "\x28\xB5\x2F\xFD", "unzstd" },
    };
    for (size_t i = 0; i < LENGTH_OF(packers); i++)
        if (reader->text.size >= strlen(packers[i].start) &&
            memcmp(reader->text.data, packers[i].start, strlen(packers[i].start)) == 0)
            return error_set(error, -EBADMSG, "it is compressed; unpack it with %s first",
                             packers[i].program);
    return error_set(error, -EBADMSG, "it is not a recording of robot2mqtt; `robot2mqtt record` makes one");
}

static int refuse_unread(const struct line_reader *reader, int cause, struct error *error)
{
    if (cause == 0)
        return error_set(error, -EBADMSG, "it is empty, and so not a recording");
    if (cause == -EBADMSG)
        return error_set(error, cause, "its compression is damaged; compress the recording again");
    if (cause != -EMSGSIZE)
        return error_set(error, cause, "%s", strerror(-cause));
    if (reader->line_number == 0)
        return refuse_foreign(reader, error);
    return error_set(error, cause, "line %" PRIu64 " is longer than the %zu bytes that a line may have",
                     reader->line_number + 1, RECORDING_LINE_MAX);
}

static bool is_cut_header(struct line_reader *reader)
{
    size_t size = SMALLER(reader->text.size, strlen(RECORDING_MAGIC));
    return !reader->json && size > 0 && memcmp(reader->text.data, RECORDING_MAGIC, size) == 0 &&
           feof(reader->file);
}

int reader_next(struct line_reader *reader, struct recorded_line *ret, struct error *error)
{
    int result = 0;
    while ((result = read_text(reader)) > 0) {
        reader->line_number++;
        cJSON_Delete(TAKE(reader->json));
        json_parse(buffer_text(&reader->text), reader->text.size, &reader->json);
        *ret = (struct recorded_line){ LINE_HEADER, .json = reader->json };
        if (same_text(json_member_text(reader->json, "format"), RECORDING_FORMAT))
            return read_header(reader, ret, error);
        if (reader->line_number == 1 && !is_cut_header(reader))
            return refuse_foreign(reader, error);
        if (strspn(buffer_text(&reader->text), " \t\r") == reader->text.size)
            continue;

        if (reader->suspect && reader->damaged++ == 0)
            reader->first_damaged = reader->suspect;
        enum verdict verdict = read_record(reader, ret);
        reader->suspect = verdict == VERDICT_BAD ? reader->line_number : 0;
        if (verdict == VERDICT_GOOD)
            return 1;
    }
    if (result < 0 || reader->line_number == 0)
        return refuse_unread(reader, result, error);
    end_part(reader);
    return 0;
}

void reader_done(struct line_reader *reader)
{
    buffer_done(&reader->text);
    buffer_done(&reader->bytes);
    cJSON_Delete(TAKE(reader->json));
}
