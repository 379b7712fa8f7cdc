#include "gateway/storage/recording/hidden_reports.h"

struct trial {
    struct sink sink;
    const struct device_config *config;
    bool has_report, hidden;
};

static bool hides(const struct device_config *config, enum field_id field)
{
    for (size_t i = 0; i < config->hidden_count; i++)
        if (config->hidden[i].field == field)
            return true;
    return false;
}

bool gps_is_hidden(const struct device_config *config)
{
    return hides(config, FIELD_LATITUDE) || hides(config, FIELD_LONGITUDE);
}

bool report_type_is_hidden(const struct device_config *config, const struct report_type *type)
{
    for (const struct key *const *table = type->tables; table && *table; table++)
        for (const struct key *key = *table; key->field != FIELD_NONE; key++)
            if (hides(config, key->field))
                return true;
    return false;
}

static void on_report(struct sink *sink, struct report *report)
{
    struct trial *trial = CONTAINER_OF(sink, struct trial, sink);
    const struct device_config *config = trial->config;
    trial->has_report = true;
    trial->hidden |= report_type_is_hidden(config, report->type);
    trial->hidden |= report->outline.count > 0 && gps_is_hidden(config);
    /* A state's code has no row in the tables. */
    for (size_t i = 0; i < report->value_count; i++)
        trial->hidden |= hides(config, report->values[i].ref.field);
}

static void on_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    CONTAINER_OF(sink, struct trial, sink)->hidden = true;
}

bool payload_is_hidden(const struct device_config *config, const struct payload *payload)
{
    if (config->hidden_count == 0 || !payload->data)
        return false;
    struct trial trial = { { .report = on_report, .refuse = on_refusal }, config };
    codec_decode(config->codec, payload, &config->settings, &trial.sink);
    return trial.hidden || !trial.has_report;
}
