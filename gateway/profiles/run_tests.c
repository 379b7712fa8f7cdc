#include "gateway/profiles/run_tests.h"

#include "codecs/mqtt_topics.h"
#include "gateway/config/load.h"
#include "gateway/model/model.h"

struct test_run {
    struct observer observer;
    const struct profile *profile;
    struct clock clock;
    struct fleet fleet;
    struct device *device; /* That of the last payload. NULL if it is not in the fleet. */
    struct buffer failure;
};

static void on_refused(struct observer *observer, struct device *device, enum refusal cause,
                       const char *reason)
{
    struct buffer *failure = &CONTAINER_OF(observer, struct test_run, observer)->failure;
    if (failure->size == 0)
        buffer_printf(failure, "the payload was refused: %s", reason);
}

static void send_payload(struct test_run *run, const struct test_step *step)
{
    const struct codec *codec = &run->profile->codec;
    char serial[SERIAL_MAX + 1] = "";
    for (const char *const *pattern = codec->mqtt->topics;
         *pattern && !topic_pattern_match(*pattern, step->topic, serial);)
        pattern++;
    fleet_receive_from(&run->fleet, codec, serial,
                       &(struct payload){ step->topic, (const uint8_t *)step->text, strlen(step->text) });
    run->device = fleet_find_serial(&run->fleet, codec, serial);
}

static struct field_ref field_of(const struct test_run *run, uint32_t id)
{
    const struct key *key = &run->profile->lines[id % TEST_NAME_CODE].key;
    return (struct field_ref){ key->field + (id >= TEST_NAME_CODE), key->part };
}

static const struct cell *cell_of(const struct test_run *run, struct field_ref ref)
{
    return run->device ? device_cell(run->device, (size_t)layout_find(run->device->layout, ref)) : NULL;
}

static bool is_online(const struct test_run *run)
{
    return run->device && device_is_online(run->device);
}

static struct expression_value look_up(const void *context, uint32_t id)
{
    if (id == TEST_NAME_ONLINE)
        return (struct expression_value){ is_online(context) };
    const struct cell *cell = cell_of(context, field_of(context, id));
    return cell ? (struct expression_value){ cell_number(cell), cell_text(cell) } : VALUE_UNKNOWN;
}

static void tell_value(struct test_run *run, struct field_ref ref)
{
    char name[FIELD_NAME_MAX];
    const struct cell *cell = cell_of(run, ref);
    buffer_printf(&run->failure, "%s%s is ", run->failure.size ? ", " : "", field_name(ref, name));
    if (cell && !cell_text(cell))
        buffer_printf(&run->failure, "%.12g", cell->number);
    else
        buffer_append_text(&run->failure, cell ? cell_text(cell) : "absent");
}

static void check_condition(struct test_run *run, const struct expression *condition)
{
    if (expression_test(condition, look_up, run) == TRUTH_TRUE)
        return;
    bool told[TEST_NAME_ONLINE + 1] = { false };
    for (const struct expression_step *step = condition->steps; step < condition->steps + condition->count;
         step++) {
        if (step->operation != EXPRESSION_NAME || told[step->id])
            continue;
        told[step->id] = true;
        if (step->id == TEST_NAME_ONLINE)
            buffer_printf(&run->failure, "%sonline is %d", run->failure.size ? ", " : "", is_online(run));
        else
            tell_value(run, field_of(run, step->id));
    }
}

static void check_absent(struct test_run *run, const struct text_list *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (cell_of(run, field_find(names->items[i])))
            tell_value(run, field_find(names->items[i]));
}

static bool is_named(const struct alert *alert, const char *name)
{
    return same_text(alert->name, name) || code_stands_for(name, alert->code);
}

static void check_alerts(struct test_run *run, const struct text_list *names)
{
    /* A stop waits this long for a fault of the robot's own that explains it. */
    clock_advance(&run->clock, STOP_GRACE);
    const struct active_alert *alerts = run->device ? run->device->alerts : NULL;
    size_t count = run->device ? run->device->alert_count : 0;
    bool same = count == names->count;
    for (size_t i = 0; same && i < count; i++) {
        bool expected = false, found = false;
        for (size_t other = 0; other < count; other++) {
            expected |= is_named(&alerts[i].alert, names->items[other]);
            found |= is_named(&alerts[other].alert, names->items[i]);
        }
        same = expected && found;
    }
    if (same)
        return;
    buffer_append_text(&run->failure, count == 0 ? "there is no alert" : "the alerts are");
    for (size_t i = 0; i < count; i++)
        buffer_printf(&run->failure, "%s %s (%s)", i > 0 ? "," : "", alerts[i].alert.name,
                      alerts[i].alert.code);
}

static void run_step(struct test_run *run, const struct test_step *step)
{
    switch (step->action) {
    case TEST_SEND:
        send_payload(run, step);
        break;
    case TEST_WAIT:
        clock_advance(&run->clock, step->duration);
        break;
    case TEST_EXPECT:
        check_condition(run, step->condition);
        break;
    case TEST_ABSENT:
        check_absent(run, &step->names);
        break;
    case TEST_ALERTS:
        check_alerts(run, &step->names);
        break;
    }
}

int profile_test_run(const struct profile_file *file, const struct profile_test *test, struct error *error)
{
    CLEANUP(buffer_done) struct buffer settings = { 0 };
    CLEANUP(config_freep) struct config *config = NULL;
    buffer_printf(&settings, "[%s]\n[gateway]\nname = test\nalert_hold = 0\n", file->profile.codec.name);
    int result = config_parse("the test's settings", buffer_text(&settings), settings.size, &config, error);
    if (result < 0)
        return result;

    struct test_run run = { { .refused = on_refused }, &file->profile, { HOUR, HOUR } };
    fleet_init(&run.fleet, &run.clock, config, "test");
    fleet_observe(&run.fleet, &run.observer);
    for (const struct test_step *step = test->steps; result == 0 && step < test->steps + test->step_count;
         step++) {
        run_step(&run, step);
        if (run.failure.size > 0 || run.failure.failed)
            result =
                error_set(error, -EINVAL, "%s:%u: %s", file->path, step->line, buffer_text(&run.failure));
    }
    fleet_done(&run.fleet);
    buffer_done(&run.failure);
    return result;
}
