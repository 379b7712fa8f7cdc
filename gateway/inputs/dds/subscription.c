#include "gateway/inputs/dds/subscription.h"

#include <stdio.h>

#define ROS_TOPIC_PREFIX "rt"
#define RELIABLE_DEPTH 16
/* Each topic has this much of the queue to itself, so a fast one cannot crowd out a rare one. That is two
 * seconds of an IMU at 200 Hz. */
#define QUEUED_MAX (160 * KIB)

static const char *name_of(const struct dds_topic *topic, const struct device_config *config)
{
    return topic->option ? setting_text(&config->settings, (size_t)(topic->option - config->codec->options),
                                        topic->name)
                         : topic->name;
}

static bool is_wanted(const struct dds_topic *topic, const struct device_config *config)
{
    return (!topic->wanted || topic->wanted(&config->settings)) &&
           !same_text(name_of(topic, config), TOPIC_OFF);
}

static bool add_reader(struct subscription *subscription, const struct dds_topic *topic,
                       const struct device_config *config)
{
    /* As in ROS, a name that starts with a slash is in no namespace. */
    const char *given = name_of(topic, config);
    const char *ros_namespace = given[0] == '/' ? NULL : config->dds.ros_namespace;
    char *name = NULL;
    if (asprintf(&name, ROS_TOPIC_PREFIX "/%s%s%s", ros_namespace ? ros_namespace : "",
                 ros_namespace ? "/" : "", given + (given[0] == '/')) < 0)
        return false;
    subscription->readers[subscription->reader_count++] =
        (struct topic_reader){ subscription, topic, name, name + strlen(ROS_TOPIC_PREFIX) };
    return true;
}

struct subscription *subscription_new(struct loop *loop, const struct device_config *config,
                                      void (*woken)(struct wakeup *wakeup))
{
    const struct dds_topic *topics = config->codec->dds->topics;
    size_t count = 0;
    while (topics[count].name)
        count++;
    struct subscription *subscription = calloc(1, sizeof *subscription + count * sizeof(struct topic_reader));
    if (!subscription)
        return NULL;

    pthread_mutex_init(&subscription->lock, NULL);
    bool good = wakeup_init(&subscription->wakeup, loop, woken) >= 0;
    for (size_t i = 0; good && i < count; i++)
        good = !is_wanted(&topics[i], config) || add_reader(subscription, &topics[i], config);
    if (good)
        return subscription;
    subscription_free(subscription);
    return NULL;
}

void subscription_free(struct subscription *subscription)
{
    for (size_t i = 0; i < subscription->reader_count; i++)
        free(subscription->readers[i].dds_name);
    message_list_clear(&subscription->queue);
    wakeup_done(&subscription->wakeup);
    pthread_mutex_destroy(&subscription->lock);
    free(subscription);
}

void topic_reader_enqueue(struct topic_reader *reader, struct raw_sample *sample)
{
    struct subscription *subscription = reader->subscription;
    const struct dds_topic *topic = reader->topic;
    struct message message = { .topic = topic->option ? topic->name : reader->ros_name,
                               (const char *)sample->data,
                               sample->kept };
    if (sample->kept < sample->size) {
        message.size = topic->abridge ? topic->abridge(sample->data, sample->kept, sample->size) : 0;
        message.too_big = message.size == 0;
    }

    pthread_mutex_lock(&subscription->lock);
    bool is_first = !subscription->queue.first && subscription->dropped == 0;
    struct message *copy = reader->queued < QUEUED_MAX ? message_copy(&message) : NULL;
    if (copy) {
        reader->queued += message_memory(copy);
        message_list_push(&subscription->queue, copy);
    } else {
        subscription->dropped++;
    }
    pthread_mutex_unlock(&subscription->lock);
    if (is_first)
        wakeup_signal(&subscription->wakeup);
}

uint64_t subscription_take(struct subscription *subscription, struct message_list *ret)
{
    pthread_mutex_lock(&subscription->lock);
    message_list_move(ret, &subscription->queue);
    for (size_t i = 0; i < subscription->reader_count; i++)
        subscription->readers[i].queued = 0;
    uint64_t dropped = subscription->dropped;
    subscription->dropped = 0;
    pthread_mutex_unlock(&subscription->lock);
    return dropped;
}

/* Thread: one of Cyclone's. */
static void on_data(dds_entity_t entity, void *reader)
{
    struct ddsi_serdata *taken = NULL;
    dds_sample_info_t info;
    while (cyclone.dds_takecdr(entity, &taken, 1, &info, DDS_ANY_STATE) > 0) {
        /* A sample without data only says that a writer has gone. */
        if (info.valid_data)
            topic_reader_enqueue(reader, CONTAINER_OF(taken, struct raw_sample, base));
        cyclone.ddsi_serdata_unref(taken);
    }
}

/* Thread: one of Cyclone's. */
static void on_matched(dds_entity_t entity, const dds_subscription_matched_status_t status, void *reader)
{
    ((struct topic_reader *)reader)->matched = status.current_count > 0;
}

static dds_entity_t start_reader(struct topic_reader *reader, dds_entity_t participant)
{
    reader->topic_entity = raw_topic_create(participant, reader->dds_name, reader->topic->type);
    if (reader->topic_entity < 0)
        return reader->topic_entity;

    /* The defaults are best effort, volatile and the last sample, which match any writer. */
    dds_qos_t *qos = cyclone.dds_create_qos();
    if (reader->topic->reliable) {
        cyclone.dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, 0);
        cyclone.dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, RELIABLE_DEPTH);
    }
    dds_listener_t *listener = cyclone.dds_create_listener(reader);
    cyclone.dds_lset_data_available(listener, on_data);
    cyclone.dds_lset_subscription_matched(listener, on_matched);
    reader->entity = cyclone.dds_create_reader(participant, reader->topic_entity, qos, listener);
    cyclone.dds_delete_listener(listener);
    cyclone.dds_delete_qos(qos);
    return reader->entity;
}

dds_return_t subscription_start(struct subscription *subscription, dds_entity_t participant)
{
    for (size_t i = 0; !subscription->started && i < subscription->reader_count; i++) {
        dds_entity_t result = start_reader(&subscription->readers[i], participant);
        if (result < 0) {
            subscription_stop(subscription);
            return result;
        }
    }
    subscription->started = true;
    return DDS_RETCODE_OK;
}

void subscription_stop(struct subscription *subscription)
{
    for (size_t i = 0; i < subscription->reader_count; i++) {
        struct topic_reader *reader = &subscription->readers[i];
        /* This waits for the reader's listeners. */
        if (reader->entity > 0)
            cyclone.dds_delete(reader->entity);
        if (reader->topic_entity > 0)
            cyclone.dds_delete(reader->topic_entity);
        reader->entity = reader->topic_entity = 0;
        reader->matched = false;
    }
    subscription->started = false;
}
