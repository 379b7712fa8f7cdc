/* The store's queues and keys, on a real file. */
#include <stdio.h>
#include <unistd.h>

#include "gateway/commands/ids.h"
#include "gateway/storage/store/queue.h"
#include "tests/support/unit.h"

struct destination {
    struct store_queue_client client;
    struct store_queue *queue;
    size_t window;
    uint64_t told_dropped;
};

static struct loop loop;
static struct store *store;
static char folder[64];

static size_t wanted(struct store_queue_client *client)
{
    struct destination *destination = CONTAINER_OF(client, struct destination, client);
    return destination->window - SMALLER(destination->window, store_queue_peek(destination->queue)->count);
}

static void on_fetched(struct store_queue_client *client)
{
}

static void on_dropped(struct store_queue_client *client, uint64_t count)
{
    CONTAINER_OF(client, struct destination, client)->told_dropped += count;
}

static void open_store(void)
{
    struct message_list devices = { 0 };
    struct error error;
    assert_int_equal(store_open(&loop, folder, 256 * KIB, &store, &devices, &error), 0);
    message_list_clear(&devices);
}

static void restart(void)
{
    store_close(store);
    open_store();
}

static void open_queue(struct destination *destination, const char *name, size_t window)
{
    *destination = (struct destination){ { wanted, on_fetched, on_dropped }, .window = window };
    assert_int_equal(store_queue_open(store, name, &destination->client, &destination->queue), 0);
}

/* Waits for a whole transaction. */
static void settle(void)
{
    static unsigned turn;
    char value[16];
    snprintf(value, sizeof value, "%u", ++turn);
    store_set(store, "test turn", value);
    for (usec_t deadline = monotonic_now() + 30 * SECOND; !store_key_is_saved(store, "test turn");) {
        assert_true(monotonic_now() < deadline);
        loop_run(&loop, monotonic_now() + 2 * MILLISECOND);
    }
}

static void put(struct destination *destination, enum rank rank, const char *payload)
{
    store_queue_put(
        destination->queue,
        &(struct message){ .topic = "t", .payload = payload, .size = strlen(payload), .rank = rank });
}

static void assert_fetched(const struct destination *destination, const char *expected)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    settle();
    for (const struct message *each = store_queue_peek(destination->queue)->first; each; each = each->next)
        buffer_append_text(&text, each->payload);
    assert_string_equal(buffer_text(&text), expected);
}

static int set_up(void **state)
{
    snprintf(folder, sizeof folder, "/tmp/robot2mqtt-store-XXXXXX");
    assert_non_null(mkdtemp(folder));
    assert_true(loop_init(&loop) >= 0);
    open_store();
    return 0;
}

static int tear_down(void **state)
{
    char path[128];
    store_close(store);
    loop_done(&loop);
    snprintf(path, sizeof path, "%s/" RESERVE_FILE, folder);
    unlink(path);
    snprintf(path, sizeof path, "%s/" DATABASE_FILE, folder);
    return unlink(path) + rmdir(folder);
}

static void each_queue_keeps_its_own_place_over_a_restart(void **state)
{
    struct destination phone;
    struct destination pager;
    open_queue(&phone, "notify phone", 2);
    open_queue(&pager, "notify pager", 0);
    assert_int_equal(store_queue_open(store, "notify pager", &phone.client, &phone.queue), -EEXIST);
    for (const char *const *each = (const char *const[]){ "a", "b", "c", NULL }; *each; each++) {
        put(&phone, RANK_ALERT, *each);
        put(&pager, RANK_ALERT, *each);
    }
    assert_null(store_queue_peek(phone.queue)->first);
    assert_fetched(&phone, "ab");
    store_queue_remove(phone.queue, store_queue_peek(phone.queue)->last);
    assert_fetched(&phone, "ac");
    assert_int_equal(store_waiting(store, "notify phone"), 2);
    assert_int_equal(store_waiting(store, "notify pager"), 3);

    restart();
    open_queue(&pager, "notify pager", 9);
    open_queue(&phone, "notify phone", 9);
    assert_fetched(&phone, "ac");
    assert_fetched(&pager, "abc");
}

static void a_backlog_collapses_into_one_message(void **state)
{
    struct destination phone;
    open_queue(&phone, "notify phone", 9);
    put(&phone, RANK_ALERT, "a");
    put(&phone, RANK_ALERT, "b");
    assert_fetched(&phone, "ab");
    while (store_queue_peek(phone.queue)->first)
        store_queue_remove(phone.queue, store_queue_peek(phone.queue)->first);
    put(&phone, RANK_ALERT, "2");
    restart();
    open_queue(&phone, "notify phone", 9);
    assert_fetched(&phone, "2");
}

static void a_closed_queue_stays_until_it_is_dropped(void **state)
{
    struct destination phone;
    struct destination pager;
    struct destination earlier;
    open_queue(&earlier, "notify earlier", 0);
    put(&earlier, RANK_ALERT, "e");
    restart();
    open_queue(&phone, "notify phone", 9);
    open_queue(&pager, "notify pager", 9);
    put(&phone, RANK_ALERT, "a");
    put(&pager, RANK_ALERT, "p");
    assert_fetched(&phone, "a");
    put(&phone, RANK_ALERT, "b");
    store_queue_close(phone.queue);
    open_queue(&phone, "notify phone", 9);
    assert_fetched(&phone, "ab");

    store_queue_close(phone.queue);
    store_drop_closed_queues(store);
    store_queue_close(pager.queue);
    restart();
    open_queue(&phone, "notify phone", 9);
    open_queue(&pager, "notify pager", 9);
    open_queue(&earlier, "notify earlier", 9);
    assert_fetched(&phone, "");
    assert_fetched(&earlier, "");
    assert_fetched(&pager, "p");
}

static void a_dead_destination_pays_for_its_own_backlog(void **state)
{
    struct destination dead;
    struct destination slow;
    char large[500] = "";
    memset(large, 'x', sizeof large - 1);
    open_queue(&slow, QUEUE_EVENTS, 0);
    open_queue(&dead, "notify dead", 0);
    for (int i = 0; i < 200; i++)
        put(&slow, i % 2 ? RANK_ALERT : RANK_ROUTINE, "small");
    for (int i = 0; i < 1000; i++)
        put(&dead, RANK_ALERT, large);
    settle();
    uint64_t dropped = store_dropped(store, "notify dead");
    assert_in_range(dropped, 700, 968);
    assert_int_equal(store_waiting(store, "notify dead"), 1000 - dropped);
    assert_int_equal(store_waiting(store, QUEUE_EVENTS), 200);

    restart();
    open_queue(&slow, QUEUE_EVENTS, 1000);
    open_queue(&dead, "notify dead", 1000);
    settle();
    settle();
    assert_int_equal(dead.told_dropped, dropped);
    assert_int_equal(slow.told_dropped, 0);
}

static void keys_are_set_changed_and_deleted(void **state)
{
    store_set(store, "a", "1");
    store_set(store, "b", "2");
    assert_false(store_key_is_saved(store, "a"));
    settle();
    assert_true(store_key_is_saved(store, "a"));
    store_set(store, "a", "3");
    store_set(store, "b", NULL);
    assert_null(store_get(store, "b"));
    restart();
    assert_string_equal(store_get(store, "a"), "3");
    assert_null(store_get(store, "b"));
}

static void only_the_newest_command_ids_are_kept(void **state)
{
    char id[16];
    for (int i = 0; i < IDS_MAX + 2; i++) {
        snprintf(id, sizeof id, "%d", i);
        assert_int_equal(ids_add(&(struct ids){ store }, "dog", id), 0);
    }
    restart();
    assert_false(ids_has(&(struct ids){ store }, "dog", "1"));
    assert_true(ids_has(&(struct ids){ store }, "dog", "2"));
    assert_true(ids_has(&(struct ids){ store }, "dog", id));
    assert_false(ids_has(&(struct ids){ store }, "cat", id));
}

#define STORE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(each_queue_keeps_its_own_place_over_a_restart),
        STORE_TEST(a_backlog_collapses_into_one_message),
        STORE_TEST(a_closed_queue_stays_until_it_is_dropped),
        STORE_TEST(a_dead_destination_pays_for_its_own_backlog),
        STORE_TEST(keys_are_set_changed_and_deleted),
        STORE_TEST(only_the_newest_command_ids_are_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
