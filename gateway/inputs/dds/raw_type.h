/* A DDS type whose samples stay as they came over the wire. It announces no type information, so it matches
 * any writer with the same names, whichever DDS and version that runs. */
#pragma once

#include "gateway/inputs/dds/cyclone.h"

struct raw_sample {
    struct ddsi_serdata base;
    size_t size; /* On the wire. */
    size_t kept; /* All, up to PAYLOAD_MAX; of a larger sample only the head. */
    uint8_t data[];
};

/* Returns the topic, or Cyclone's negative error code. Its readers take a `struct raw_sample`. */
dds_entity_t raw_topic_create(dds_entity_t participant, const char *name, const char *type_name);
