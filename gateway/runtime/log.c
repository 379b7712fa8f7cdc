#include "gateway/runtime/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/buffer.h"
#include "base/text.h"
#include "gateway/runtime/writable.h"

#define FIELDS_MAX 16
#define LINE_SIZE 1024
#define JOURNAL_SOCKET "/run/systemd/journal/socket"

static int lowest_level = LOG_INFO;
static bool never_wait;
static unsigned long left_out;

void log_set_level(int level)
{
    lowest_level = level;
}

void log_never_wait(void)
{
    never_wait = true;
}

static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) < 0)
        return false;
    char ours[48];
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return same_text(stream, ours);
}

struct entry {
    struct buffer text;
    struct iovec fields[FIELDS_MAX];
    int count;
};

static void add_field(struct entry *entry, const char *name, const char *value)
{
    if (!value || entry->count == FIELDS_MAX)
        return;
    char printable[LINE_SIZE];
    text_copy_printable(printable, sizeof printable, value, strlen(value));
    size_t start = entry->text.size;
    buffer_printf(&entry->text, "%s=%s", name, printable);
    entry->fields[entry->count++].iov_len = entry->text.size - start;
}

static bool send_to_journal(int level, const char *device, const struct log_field *fields, const char *line)
{
    struct entry entry = { 0 };
    add_field(&entry, "MESSAGE", line);
    add_field(&entry, "PRIORITY", (char[]){ (char)('0' + level), '\0' });
    add_field(&entry, "SYSLOG_IDENTIFIER", "robot2mqtt");
    add_field(&entry, "DEVICE", device);
    for (; fields && fields->name; fields++)
        add_field(&entry, fields->name, fields->value);

    char *at = entry.text.data;
    for (int i = 0; i < entry.count && !entry.text.failed; at += entry.fields[i++].iov_len)
        entry.fields[i].iov_base = at;
    bool sent = !entry.text.failed && sd_journal_sendv(entry.fields, entry.count) == 0;
    buffer_done(&entry.text);
    return sent;
}

/* Returns false if the line is left out. */
static bool deliver(int level, const char *device, const struct log_field *fields, const char *line)
{
    if (stderr_is_journal() && (!never_wait || unix_socket_is_writable(JOURNAL_SOCKET)) &&
        send_to_journal(level, device, fields, line))
        return true;
    if (never_wait && !descriptor_is_writable(STDERR_FILENO))
        return false;

    char printable[LINE_SIZE];
    text_copy_printable(printable, sizeof printable, line, strlen(line));
    const char *label = level == LOG_WARNING ? "warning: " : "";
    fprintf(stderr, "%s%s\n", level <= LOG_ERR ? "error: " : label, printable);
    return true;
}

static void write_line(int level, const char *device, const struct log_field *fields, const char *format,
                       va_list arguments)
{
    if (level > lowest_level)
        return;
    char line[LINE_SIZE];
    if (left_out > 0) {
        snprintf(line, sizeof line, "%lu lines were left out, because the log was not being read", left_out);
        if (deliver(LOG_WARNING, NULL, NULL, line))
            left_out = 0;
    }
    int start = device ? snprintf(line, sizeof line, "%.128s: ", device) : 0;
    vsnprintf(line + start, sizeof line - (size_t)start, format, arguments);
    if (!deliver(level, device, fields, line))
        left_out++;
}

void log_line(int level, const char *device, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(level, device, NULL, format, arguments);
    va_end(arguments);
}

void log_fields(int level, const char *device, const struct log_field *fields, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(level, device, fields, format, arguments);
    va_end(arguments);
}

bool log_allowed(struct log_limit *limit, usec_t now, unsigned per_minute)
{
    if (limit->count == 0 || now - limit->minute_start >= MINUTE)
        *limit = (struct log_limit){ now };
    if (limit->count >= per_minute)
        return false;
    limit->count++;
    return true;
}
