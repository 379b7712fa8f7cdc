/* What the retained topics say of the gateways and their devices. Anyone may have published them, so each
 * text is bounded and fit for a terminal. It does no input or output. */
#pragma once

#include "base/text.h"
#include "gateway/config/config.h"
#include "gateway/mqtt/message.h"

#define WORD_MAX 32

/* A gateway or a device. A text that is not known is empty, and a number NaN. */
struct fleet_row {
    char name[DEVICE_NAME_MAX + 1];
    bool has_availability;
    bool has_state;
    bool says_online;

    double device_count; /* Of a gateway. */

    char label[LABEL_MAX + 1];
    char type[WORD_MAX + 1];
    char gateway[DEVICE_NAME_MAX + 1];
    usec_t reported_at; /* Wall clock. 0: never. */
    char activity[WORD_MAX + 1];
    double battery_percent;
    double alert_count;
    enum severity alert_severity;
    char alert_name[ALERT_CODE_MAX + 1];
    char alert_component[ALERT_CODE_MAX + 1];
    char alert_message[TEXT_MAX + 1];
    bool muted;
    enum severity incident_severity; /* SEVERITY_NONE unless one is open. */
    bool acknowledged;
    char incident_title[128];
};

struct fleet_rows {
    struct fleet_row **items; /* By name. */
    size_t count;
};

/* Start from { config }. */
struct fleet_table {
    const struct config *config;
    struct fleet_rows gateways;
    struct fleet_rows devices;
    bool overflowed;
    uint64_t changes;
};

/* Empties the table, which can then be used again. */
void fleet_table_clear(struct fleet_table *table);
/* Reads an availability, state, incident or info message, and ignores all others. */
void fleet_table_take(struct fleet_table *table, const struct message *message);

const struct fleet_row *fleet_rows_find(const struct fleet_rows *rows, const char *name);

/* A gateway that dies cannot mark its devices, so this holds only while its gateway is online too. */
bool fleet_table_is_online(const struct fleet_table *table, const struct fleet_row *device);
