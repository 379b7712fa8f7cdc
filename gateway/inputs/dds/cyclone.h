/* Cyclone DDS, loaded when a robot first needs it. Until then neither it nor the C++ libraries behind it are
 * mapped, and they need not be installed. */
#pragma once

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>

#include "base/error.h"
#include "gateway/runtime/library.h"

/* All that we call. Nothing here can make a writer. */
/* clang-format off */
#define CYCLONE_FUNCTIONS(each)          \
    each(dds_create_domain)              \
    each(dds_create_listener)            \
    each(dds_create_participant)         \
    each(dds_create_qos)                 \
    each(dds_create_reader)              \
    each(dds_create_topic_sertype)       \
    each(dds_delete)                     \
    each(dds_delete_listener)            \
    each(dds_delete_qos)                 \
    each(dds_lset_data_available)        \
    each(dds_lset_subscription_matched)  \
    each(dds_qset_history)               \
    each(dds_qset_reliability)           \
    each(dds_set_log_sink)               \
    each(dds_strretcode)                 \
    each(dds_takecdr)                    \
    each(ddsi_serdata_init)              \
    each(ddsi_serdata_unref)             \
    each(ddsi_sertype_fini)              \
    each(ddsi_sertype_init_flags)        \
    each(ddsi_sertype_v0)
/* clang-format on */

extern struct cyclone {
    CYCLONE_FUNCTIONS(LIBRARY_MEMBER)
} cyclone;

/* Fills `cyclone`. It may be called again. Thread: the loop. */
int cyclone_load(struct error *error);
