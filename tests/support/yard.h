/* A fleet and its logbook, on a clock that the test moves and in a folder of its own. The gateway can be
 * stopped, killed and started, while the robots go on. */
#pragma once

#include "gateway/storage/logbook/logbook.h"
#include "gateway/storage/logbook/report.h"

#define YARD_START ((usec_t)1772323200 * SECOND) /* 2026-03-01, 00:00 UTC */

struct yard {
    struct clock clock;
    struct config *config;
    struct fleet fleet;
    struct logbook logbook;
    struct observer observer;
    struct snapshot_store store;
    cJSON *snapshots;
    char folder[64];
    bool running;
    struct buffer events; /* The JSON of the logbook's events, each on a line. */
    struct buffer text;
};

/* It has the M20 `dog` and the mower `garden`. The sections begin inside that of `garden`. */
struct yard *yard_new(const char *sections);
void yard_freep(struct yard **pointer);
#define YARD(sections) CLEANUP(yard_freep) struct yard *yard = yard_new(sections)

void yard_reload(struct yard *yard, const char *sections);
void yard_stop(struct yard *yard);
/* What was not written is lost. The snapshots are kept, as the store has them within moments. */
void yard_kill(struct yard *yard);
void yard_start(struct yard *yard);
void yard_wait(struct yard *yard, usec_t duration);

/* The members of an M20's Items, and a mower's whole payload, with ' for ". A stopped gateway hears neither.
 */
void yard_dog_says(struct yard *yard, const char *format, ...) PRINTF(2, 3);
void yard_mower_says(struct yard *yard, const char *format, ...) PRINTF(2, 3);

/* These read what is on disk. The text has | between columns and a space between rows, and lasts until the
 * next call. */
const char *yard_text(struct yard *yard, const char *sql);
double yard_number(struct yard *yard, const char *sql);
/* Call fleet_report_done() on it. */
struct fleet_report yard_report(struct yard *yard, usec_t since, usec_t until);

size_t yard_event_count(struct yard *yard, const char *type);
/* NaN if it is absent. */
double yard_field(struct yard *yard, const char *device, enum field_id field);

/* From a normal distribution. */
double noise(double deviation);
