/* The topics that robots publish on, as patterns: "DB510/{serial}/commandOut", "site/+/mower-{serial}/#".
 * {serial} stands once, as a level or a part of one. + and # are MQTT's wildcards. */
#pragma once

#include "codecs/transports.h"

#define TOPIC_PATTERN_MAX 255

/* What is wrong with a pattern, or NULL. The functions below take only sound ones. */
const char *topic_pattern_problem(const char *pattern);

/* Writes what to subscribe to, and returns `filter`. */
const char *topic_pattern_filter(const char *pattern, char filter[TOPIC_PATTERN_MAX + 1]);

/* If the topic fits, `ret_serial` gets what stands for {serial}, or "" if that is too long for a serial. */
bool topic_pattern_match(const char *pattern, const char *topic, char ret_serial[SERIAL_MAX + 1]);
