#include <ctype.h>
#include <stdio.h>

#include "base/json_write.h"
#include "codecs/codec.h"
#include "gateway/cli/setup.h"

enum {
    TOPIC,
    HEX,
    CONFIG
};

static const struct cli_option options[] = {
    [TOPIC] = { "topic", "TOPIC", "The MQTT or ROS topic that it came on, or the request that it answers" },
    [HEX] = { "hex", NULL, "The input is hexadecimal text" },
    [CONFIG] = CLI_PROFILES_OPTION,
    { 0 },
};

/* One payload can hold hundreds of thousands of bad frames. */
#define REFUSALS_SHOWN 20

struct printer {
    struct sink sink;
    struct buffer lines;
    size_t refusal_count;
};

static void print_report(struct sink *sink, struct report *report)
{
    /* A report that only removes fields has nothing to print. */
    if (report->value_count > 0 && !report_has_fields(report) && report->scope_count == 0)
        return;

    struct buffer *out = &CONTAINER_OF(sink, struct printer, sink)->lines;
    json_open(out, NULL, '{');
    json_put_text(out, "report", report->type->name);
    json_open(out, "fields", '{');
    report_put_fields(out, report);
    json_close(out, '}');
    report_put_alerts(out, report);
    if (report->gone)
        json_put_bool(out, "online", false);
    buffer_append_text(out, "}\n");
}

static void print_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    if (++CONTAINER_OF(sink, struct printer, sink)->refusal_count <= REFUSALS_SHOWN)
        cli_fail(EXIT_FAILURE, "refused (%s): %s", refusal_name(cause), reason);
}

/* Both readers stop just past the limit, which is enough for the payload to be refused. */
static void read_bytes(FILE *file, struct buffer *bytes)
{
    for (int next; bytes->size <= PAYLOAD_MAX && !bytes->failed && (next = getc(file)) != EOF;)
        buffer_append_char(bytes, (char)next);
}

static bool read_hex(FILE *file, struct buffer *bytes)
{
    char pair[3] = "";
    for (int next; bytes->size <= PAYLOAD_MAX && !bytes->failed && (next = getc(file)) != EOF;) {
        if (isspace(next) || next == ':')
            continue;
        if (!isxdigit(next))
            return false;
        pair[pair[0] != '\0'] = (char)next;
        if (pair[1]) {
            buffer_append_char(bytes, (char)strtol(pair, NULL, 16));
            memset(pair, 0, sizeof pair);
        }
    }
    return pair[0] == '\0';
}

static int read_payload(const char *path, bool hex, struct buffer *bytes)
{
    bool standard = same_text(path, "-");
    FILE *file = standard ? stdin : fopen(path, "rbe");
    if (!file)
        return cli_fail(EXIT_FAILURE, "cannot open %s: %s", path, strerror(errno));

    int status = EXIT_SUCCESS;
    if (!hex)
        read_bytes(file, bytes);
    else if (!read_hex(file, bytes))
        status = cli_fail(EXIT_FAILURE, "with --hex the input must be pairs of hexadecimal digits");
    if (ferror(file) || bytes->failed)
        status = cli_fail(EXIT_FAILURE, "cannot read %s: %s", standard ? "the input" : path, strerror(errno));
    if (!standard)
        fclose(file);
    return status;
}

static int unknown_codec(const char *name)
{
    CLEANUP(buffer_done) struct buffer names = { 0 };
    for (const struct codec *const *codec = codecs; *codec; codec++)
        buffer_printf(&names, "%s%s", codec == codecs ? "" : ", ", (*codec)->name);
    return cli_fail(EXIT_USAGE, "unknown codec \"%s\"; use one of: %s", name, buffer_text(&names));
}

static int run(const struct invocation *invocation)
{
    int status = cli_load_profiles(invocation->options[CONFIG]);
    if (status != EXIT_SUCCESS)
        return status;
    const struct codec *codec = codec_find(invocation->operands[0]);
    if (!codec)
        return unknown_codec(invocation->operands[0]);

    CLEANUP(buffer_done) struct buffer bytes = { 0 };
    const char *path = invocation->operand_count > 1 ? invocation->operands[1] : "-";
    status = read_payload(path, invocation->options[HEX], &bytes);
    if (status != EXIT_SUCCESS)
        return status;

    struct payload payload = { invocation->options[TOPIC], (const uint8_t *)buffer_text(&bytes), bytes.size };
    struct printer printer = { { .report = print_report, .refuse = print_refusal } };
    if (codec_decode(codec, &payload, &(struct settings){ 0 }, &printer.sink) < 0)
        status = EXIT_FAILURE;
    else if (printer.lines.failed)
        status = cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    else
        fputs(buffer_text(&printer.lines), stdout);
    if (printer.refusal_count > REFUSALS_SHOWN)
        cli_fail(EXIT_FAILURE, "%zu more parts were refused", printer.refusal_count - REFUSALS_SHOWN);
    buffer_done(&printer.lines);
    return status;
}

const struct subcommand decode_subcommand = {
    .name = "decode",
    .summary = "Decode one payload and print a line of JSON for each report",
    .operands = "CODEC [FILE]",
    .operands_min = 1,
    .operands_max = 2,
    .options = options,
    .run = run,
};
