#include "gateway/config/logbook.h"

#include "gateway/config/values.h"

static const struct config_key logbook_keys[] = {
    { "enabled", parse_yes_no, offsetof(struct config, logbook.enabled) },
    { "keep", parse_duration, offsetof(struct config, logbook.keep), DAY, 36500 * DAY },
    { "limit", parse_size, offsetof(struct config, logbook.limit), 256 * KIB, INT64_C(1) << 40 },
    { 0 },
};

static int prepare_logbook(struct reader *reader, size_t count)
{
    reader->config->logbook.enabled = true;
    reader->config->logbook.keep = 400 * DAY;
    reader->config->logbook.limit = 256 * MIB;
    return 0;
}

const struct section_kind logbook_section = {
    .name = "logbook",
    .tables = KEY_TABLES(logbook_keys),
    .prepare = prepare_logbook,
};
