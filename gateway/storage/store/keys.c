/* The keys in memory. A deleted one stays, with an empty value, until the disk knows. */
#include <search.h>

#include "gateway/storage/store/internal.h"

static struct message *find(const struct store *store, const char *key)
{
    struct message **node = tfind(&(struct message){ .topic = key }, &store->keys, message_compare_topics);
    return node ? *node : NULL;
}

/* Takes over the entry, which may be NULL. */
static int keep(struct store *store, struct message *entry)
{
    struct message **node = entry ? tsearch(entry, &store->keys, message_compare_topics) : NULL;
    if (!node) {
        free(entry);
        return -ENOMEM;
    }
    if (*node != entry)
        free(*node);
    *node = entry;
    return 0;
}

const char *store_get(const struct store *store, const char *key)
{
    const struct message *entry = find(store, key);
    return entry && entry->size > 0 ? entry->payload : NULL;
}

int store_set(struct store *store, const char *key, const char *value)
{
    const char *present = store_get(store, key);
    value = value ? value : "";
    if (same_text(present ? present : "", value))
        return 0;
    store_sync(store, 0);
    return keep(store,
                message_copy(&(struct message){
                    .topic = key, .payload = value, .size = strlen(value), .number = ++store->key_changes }));
}

bool store_key_is_saved(const struct store *store, const char *key)
{
    const struct message *entry = find(store, key);
    return !entry || entry->number <= store->key_changes_saved;
}

struct walk {
    const char *prefix;
    void (*visit)(void *context, const char *key, const char *value);
    void *context;
};

static void visit_node(const void *node, VISIT visit, void *context)
{
    const struct walk *walk = context;
    const struct message *entry = *(struct message *const *)node;
    if ((visit == postorder || visit == leaf) && entry->size > 0 && after_prefix(entry->topic, walk->prefix))
        walk->visit(walk->context, entry->topic, entry->payload);
}

void store_each_key(const struct store *store, const char *prefix,
                    void (*visit)(void *context, const char *key, const char *value), void *context)
{
    twalk_r(store->keys, visit_node, &(struct walk){ prefix, visit, context });
}

struct collection {
    struct store *store;
    bool failed;
};

static void collect_node(const void *node, VISIT visit, void *context)
{
    struct collection *collection = context;
    const struct message *entry = *(struct message *const *)node;
    if ((visit != postorder && visit != leaf) || entry->number <= collection->store->key_changes_saved)
        return;
    struct message *copy = message_copy(entry);
    if (copy)
        message_list_push(&collection->store->transaction.changes.keys, copy);
    collection->failed |= !copy;
}

bool keys_prepare(struct store *store)
{
    struct collection collection = { store };
    if (store->key_changes_saved < store->key_changes)
        twalk_r(store->keys, collect_node, &collection);
    store->key_changes_taken = store->key_changes;
    return !collection.failed;
}

static void forget_if_deleted(struct store *store, const struct message *written)
{
    struct message *entry = written->size == 0 ? find(store, written->topic) : NULL;
    if (entry && entry->number == written->number) {
        tdelete(entry, &store->keys, message_compare_topics);
        free(entry);
    }
}

void keys_finish(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    for (struct message *found; (found = message_list_pop(&transaction->found_keys));) {
        if (find(store, found->topic))
            free(found);
        else
            keep(store, found);
    }
    if (transaction->written) {
        store->key_changes_saved = store->key_changes_taken;
        for (const struct message *each = transaction->changes.keys.first; each; each = each->next)
            forget_if_deleted(store, each);
    }
    if (transaction->reopened)
        store->key_changes_saved = -1;
}

void keys_free(struct store *store)
{
    tdestroy(TAKE(store->keys), free);
}
