#include "gateway/inputs/dds/raw_type.h"

#include <dds/ddsi/q_radmin.h>
#include <stdio.h>

#include "codecs/codec.h"

#define HEAD_SIZE (4 * KIB)

static struct raw_sample *sample_of(const struct ddsi_serdata *base)
{
    return CONTAINER_OF(base, struct raw_sample, base);
}

static struct ddsi_serdata *sample_new(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                       size_t size)
{
    size_t kept = size <= PAYLOAD_MAX ? size : HEAD_SIZE;
    struct raw_sample *sample = calloc(1, sizeof *sample + kept);
    if (!sample)
        return NULL;
    cyclone.ddsi_serdata_init(&sample->base, type, kind);
    sample->base.hash = type->serdata_basehash;
    sample->size = size;
    sample->kept = kept;
    return &sample->base;
}

static void fill(struct raw_sample *sample, size_t offset, const void *data, size_t size)
{
    if (offset < sample->kept)
        memcpy(sample->data + offset, data, SMALLER(size, sample->kept - offset));
}

static struct ddsi_serdata *from_fragments(const struct ddsi_sertype *type, enum ddsi_serdata_kind kind,
                                           const struct nn_rdata *fragment, size_t size)
{
    struct ddsi_serdata *base = sample_new(type, kind, size);
    for (; base && fragment; fragment = fragment->nextfrag)
        fill(sample_of(base), fragment->min,
             NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment)),
             fragment->maxp1 - fragment->min);
    return base;
}

static struct ddsi_serdata *from_keyhash(const struct ddsi_sertype *type, const struct ddsi_keyhash *keyhash)
{
    return sample_new(type, SDK_KEY, 0);
}

static struct ddsi_serdata *to_key(const struct ddsi_serdata *base)
{
    struct ddsi_serdata *key = sample_new(base->type, SDK_KEY, 0);
    if (key)
        key->type = NULL; /* It may outlive the type. */
    return key;
}

/* No ROS type has a key. */
static bool same_key(const struct ddsi_serdata *a, const struct ddsi_serdata *b)
{
    return true;
}

static uint32_t size_of(const struct ddsi_serdata *base)
{
    return (uint32_t)sample_of(base)->kept;
}

static size_t print(const struct ddsi_sertype *type, const struct ddsi_serdata *base, char *text,
                    size_t capacity)
{
    return (size_t)snprintf(text, capacity, "(raw)");
}

static void free_sample(struct ddsi_serdata *base)
{
    free(sample_of(base));
}

/* The missing functions are needed only by writers, and by readers that deserialize. */
static const struct ddsi_serdata_ops sample_operations = {
    .eqkey = same_key,
    .get_size = size_of,
    .from_ser = from_fragments,
    .from_keyhash = from_keyhash,
    .to_untyped = to_key,
    .free = free_sample,
    .print = print,
};

static void free_type(struct ddsi_sertype *type)
{
    cyclone.ddsi_sertype_fini(type);
    free(type);
}

/* Cyclone has compared the names already, and there is nothing else. */
static bool same_type(const struct ddsi_sertype *a, const struct ddsi_sertype *b)
{
    return true;
}

static uint32_t hash_type(const struct ddsi_sertype *type)
{
    return 0;
}

static void free_deserialized(const struct ddsi_sertype *type, void **samples, size_t count,
                              dds_free_op_t how)
{
}

dds_entity_t raw_topic_create(dds_entity_t participant, const char *name, const char *type_name)
{
    static struct ddsi_sertype_ops operations = {
        .free = free_type,
        .free_samples = free_deserialized,
        .equal = same_type,
        .hash = hash_type,
    };
    if (!operations.version)
        operations.version = cyclone.ddsi_sertype_v0;

    struct ddsi_sertype *type = calloc(1, sizeof *type);
    if (!type)
        return DDS_RETCODE_OUT_OF_RESOURCES;
    cyclone.ddsi_sertype_init_flags(type, type_name, &operations, &sample_operations,
                                    DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
    dds_entity_t topic = cyclone.dds_create_topic_sertype(participant, name, &type, NULL, NULL, NULL);
    if (topic < 0)
        free_type(type);
    return topic;
}
