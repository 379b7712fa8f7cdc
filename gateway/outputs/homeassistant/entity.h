/* The entities of a robot come in families, a file each, and are numbered within their family. */
#pragma once

#include "base/json_write.h"
#include "gateway/model/model.h"

enum standing {
    ENTITY_ABSENT,   /* The robot has no such thing, as far as we know. */
    ENTITY_WITHHELD, /* The configuration hides it, or does not allow it. */
    ENTITY_SHOWN,
};

struct entity_name {
    const char *platform;
    char key[FIELD_NAME_MAX]; /* Part of its ids, so a released key never changes. */
};

struct entity_family {
    size_t size;
    enum standing (*standing)(const struct device *device, size_t number);
    /* These two are never asked of an absent entity. write() adds to its open JSON object. */
    void (*name)(const struct device *device, size_t number, struct entity_name *ret);
    void (*write)(struct buffer *out, const struct device *device, size_t number);
};

#define OVERVIEW_ENTITIES_MAX 16
#define INCIDENT_ENTITIES_MAX 2

extern const struct entity_family overview_entities;
extern const struct entity_family incident_entities;
extern const struct entity_family field_entities;
extern const struct entity_family readable_entities;
extern const struct entity_family happening_entities;

/* Whether readable_entities has one that shows the field to people. */
bool slot_has_readable_entity(const struct slot *slot);

/* Clearing a retained topic hands templates an empty payload, for which Home Assistant defines no JSON. */
#define IF_JSON " if value_json is defined else None"

void entity_set_name(struct entity_name *name, const char *platform, const char *key);

void entity_put_format(struct buffer *out, const char *key, const char *format, ...) PRINTF(3, 4);
/* Makes "Front left knee angle" of the part's "front_left_knee", which may be NULL, and "Angle". */
void entity_put_label(struct buffer *out, const char *part, const char *label);
void entity_put_topic(struct buffer *out, const char *key, const struct device *device, const char *leaf);
/* A template that gives one member of the payload as it is, or None, which stands for unknown. */
void entity_put_template(struct buffer *out, const char *member);
/* Available while the gateway is online, and the robot too unless it is NULL. */
void entity_put_availability(struct buffer *out, const struct config *config, const struct device *robot);
/* Writes a list that ends in NULL. `quoted`, which may be NULL, gets it as a template spells it. */
void entity_put_words(struct buffer *out, const char *key, const char *const *words, struct buffer *quoted);
/* `types` ends in NULL. Events of other types leave the entity alone. */
void entity_put_events(struct buffer *out, const struct device *device, const char *const *types);
