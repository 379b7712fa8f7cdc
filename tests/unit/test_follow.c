/* Following the robots of other gateways. */
#include <stdio.h>

#include "gateway/inputs/follow/follow.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define FOLLOWING "[gateway]\nname = hub\nfollow = yes\n"
#define AT(second) "'2026-03-01T11:00:" second "Z'"
#define HOT "'code':'0x8001','name':'hot','severity':'error','message':'Let it cool.'"

static struct follow follow;
static struct observer listener;
static struct buffer story;

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    if (!device_is_followed(device))
        return;
    buffer_append_text(&story, story.size ? " " : "");
    if (event->alert)
        buffer_printf(&story, "%c%s", event->type == EVENT_ALERT_RAISED ? '+' : '-',
                      event->alert->alert.name);
    else
        buffer_append_text(&story, event->to ? event->to : event_type_name(event));
}

static void assert_story(const char *expected)
{
    assert_string_equal(buffer_text(&story), expected);
    buffer_clear(&story);
}

static void attach(struct rig *rig)
{
    listener = (struct observer){ .event = on_event };
    fleet_observe(&rig->fleet, &listener);
    follow_init(&follow, &rig->fleet, &rig->mqtt);
    follow_configure(&follow);
}

static void detach(struct rig *rig)
{
    follow_done(&follow);
    buffer_done(&story);
}

static void deliver(struct rig *rig, const char *topic, const char *text, bool retain)
{
    char whole[160];
    CLEANUP(freep) char *payload = strdup(text);
    for (char *quote = payload; (quote = strchr(quote, '\''));)
        *quote = '"';
    snprintf(whole, sizeof whole, "robot2mqtt/%s", topic);
    struct message message = {
        .topic = whole, .payload = payload, .size = strlen(payload), .retain = retain
    };
    MQTT_CALL_LISTENERS(&rig->mqtt, received, &message);
    clock_fire(&rig->clock);
}

static void say(struct rig *rig, const char *topic, const char *text)
{
    deliver(rig, topic, text, false);
}

static void hand_over(struct rig *rig, const char *gateway, const char *alerts)
{
    deliver(rig, "gateways/far/availability", gateway, true);
    deliver(rig, "rex/info", "{'gateway':'far','type':'m20','device_type':'m20','label':'Rex'}", true);
    deliver(rig, "rex/alerts", alerts, true);
    deliver(rig, "rex/state",
            "{'gateway':'far','time':" AT("00") ",'activity':'working','battery_percent':80}", true);
    deliver(rig, "rex/availability", "online", true);
}

#define NO_ALERTS "{'time':" AT("00") ",'alerts':[]}"
#define IS_HOT "{'time':" AT("01") ",'alerts':[{" HOT ",'since':" AT("01") "}]}"
#define WITH_REX(sections)               \
    RIG(FOLLOWING sections);             \
    rig_attach(rig, attach, detach);     \
    hand_over(rig, "online", NO_ALERTS); \
    assert_story("online")

static struct device *rex(struct rig *rig)
{
    return fleet_find(&rig->fleet, "rex");
}

static void set_connected(struct rig *rig, bool connected)
{
    rig->mqtt.connected = connected;
    if (connected) {
        MQTT_CALL_LISTENERS(&rig->mqtt, connected);
    } else {
        MQTT_CALL_LISTENERS(&rig->mqtt, disconnected);
    }
}

static void it_is_a_device_whose_topics_stay_its_gateways(void **state)
{
    WITH_REX("[alert low]\nwhen = battery_percent < 90\n[defaults]\nhide = latitude\n");
    say(rig, "rex/state",
        "{'gateway':'far','activity':'idle','battery_percent':70,'latitude':1,'zone':'yard'}");
    say(rig, "rex/alerts", IS_HOT);
    rig_wait(rig, HOUR);
    set_connected(rig, true);
    assert_story("idle +hot");
    assert_true(device_is_online(rex(rig)) && incident_is_open(device_incident(rex(rig))));
    assert_string_equal(device_label(rex(rig)), "Rex");
    assert_string_equal(device_text(rex(rig), FIELD_ZONE), "yard");
    assert_true(device_field(rex(rig), FIELD_BATTERY_PERCENT)->number == 70);
    assert_null(device_field(rex(rig), FIELD_LATITUDE));
    assert_true(rig_number(rig, "gateways/hub/state", "devices") == 1);
    assert_true(rig_number(rig, "gateways/hub/state", "devices_online") == 0);

    rig_reload(rig, "[gateway]\nname = hub\n");
    assert_story("-hot");
    assert_null(rex(rig));
    const cJSON *entry = NULL;
    cJSON_ArrayForEach(entry, rig->sent)
        assert_null(strstr(json_member_text(entry, "topic"), "rex"));
}

static void nothing_happens_twice(void **state)
{
    WITH_REX("");
    for (int i = 0; i < 2; i++) {
        say(rig, "rex/alerts", IS_HOT);
        say(rig, "rex/event", "{'id':'r-1','event_type':'alert_raised'," HOT ",'since':" AT("01") "}");
    }
    for (int i = 0; i < 2; i++) {
        say(rig, "rex/alerts", "{'time':" AT("02") ",'alerts':[]}");
        say(rig, "rex/event",
            "{'id':'r-2','time':" AT("02") ",'event_type':'alert_cleared'," HOT ",'since':" AT("01") "}");
    }
    assert_story("+hot -hot");

    say(rig, "tank/info", "{'gateway':'far','type':'robomaster'}");
    const char *const ids[] = { "a-1", "a-1", "b-1", "a-1", "b-1", "b-2" };
    for (size_t i = 0; i < LENGTH_OF(ids); i++) {
        char event[80];
        snprintf(event, sizeof event, "{'id':'%s','event_type':'armor_hit'}", ids[i]);
        say(rig, "tank/event", event);
    }
    assert_story("armor_hit armor_hit armor_hit");
}

static void an_alert_that_came_and_went_in_an_outage_is_told_once(void **state)
{
    WITH_REX("");
    say(rig, "gateways/far/availability", "offline");
    say(rig, "rex/alerts", "{'time':" AT("20") ",'alerts':[]}");
    say(rig, "gateways/far/availability", "online");
    for (int i = 0; i < 2; i++)
        say(rig, "rex/event",
            "{'id':'r-2','time':" AT("20") ",'event_type':'alert_cleared'," HOT ",'since':" AT("10") "}");
    assert_story("offline online +hot -hot");
}

static void a_gateway_that_is_cut_off_raises_went_silent_once(void **state)
{
    WITH_REX("");
    say(rig, "gateways/far/availability", "offline");
    rig_wait(rig, 5 * MINUTE - SECOND);
    assert_story("offline");
    rig_wait(rig, HOUR);
    assert_story("+went_silent");

    /* It is back, but does not hear its robot either. */
    say(rig, "rex/availability", "offline");
    say(rig, "gateways/far/availability", "online");
    rig_wait(rig, HOUR);
    assert_story("");
    say(rig, "rex/alerts", "{'alerts':[{'code':'went_silent','name':'went_silent','severity':'error'}]}");
    say(rig, "gateways/far/availability", "offline");
    rig_wait(rig, HOUR);
    assert_int_equal(rex(rig)->alert_count, 1);
    assert_int_equal(device_incident(rex(rig))->revision, 1);
    assert_int_equal(rig->fleet.incident_count, 1);
}

static void other_silences_are_not_ours_to_tell(void **state)
{
    WITH_REX("");
    set_connected(rig, false);
    rig_wait(rig, HOUR);
    set_connected(rig, true);
    hand_over(rig, "online", NO_ALERTS);
    say(rig, "rex/availability", "offline");
    rig_wait(rig, HOUR);
    say(rig, "rex/state", "{'gateway':'far','activity':'charging'}");
    say(rig, "gateways/far/availability", "offline");
    rig_wait(rig, HOUR);
    assert_story("offline online offline charging");
}

static void a_gateway_that_a_restarted_broker_never_hears_again_is_cut_off(void **state)
{
    WITH_REX("");
    set_connected(rig, false);
    set_connected(rig, true);
    rig_wait(rig, 6 * MINUTE);
    assert_story("offline +went_silent");
}

static void a_restart_repeats_nothing(void **state)
{
    WITH_REX("");
    say(rig, "rex/alerts", IS_HOT);
    say(rig, "gateways/far/availability", "offline");
    rig_wait(rig, HOUR);
    assert_story("+hot offline +went_silent");
    rig_restart(rig, true);
    hand_over(rig, "offline", IS_HOT);
    rig_wait(rig, HOUR);
    assert_story("");
    assert_int_equal(rex(rig)->alert_count, 2);
    assert_int_equal(device_incident(rex(rig))->revision, 1);
    assert_true(device_incident(rex(rig))->opened_at < rig->clock.wall - 2 * HOUR);
}

static void it_takes_its_gateways_mute_and_acknowledgement(void **state)
{
    WITH_REX("");
    say(rig, "rex/alerts", IS_HOT);
    rig_wait(rig, MINUTE);
    say(rig, "rex/incident", "{'status':'open','severity':'warning','acknowledged':1,'muted':0}");
    assert_false(device_incident(rex(rig))->acknowledged_at);
    say(rig, "rex/incident",
        "{'status':'open','severity':'error','acknowledged':1,'muted':1,'muted_until':'2026-03-01T14:00:00Z'"
        "}");
    assert_true(device_incident(rex(rig))->acknowledged_at && device_is_muted(rex(rig)));
    say(rig, "rex/incident", "{'muted':0}");
    assert_false(device_is_muted(rex(rig)));

    /* Its gateway did not hear this one. */
    say(rig, "gateways/far/availability", "offline");
    say(rig, "rex/mute", "1h");
    assert_true(rig_number(rig, "gateways/hub/incident", "muted") == 1);
    say(rig, "rex/incident", "{'muted':0}");
    assert_true(device_is_muted(rex(rig)));
}

static void what_anyone_may_publish_is_bounded(void **state)
{
    WITH_REX("max_devices = 3\n");
    say(rig, "rex/alerts", IS_HOT);
    static const char *const junk[] = { "{", "[]", "7", "{'alerts':7}", "{'alerts':[{'code':'x'}]}" };
    for (size_t i = 0; i < LENGTH_OF(junk); i++) {
        say(rig, "rex/alerts", junk[i]);
        say(rig, "rex/info", junk[i]);
        say(rig, "rex/event", junk[i]);
        say(rig, "rex/availability", junk[i]);
    }
    assert_int_equal(fleet_refused_total(&rig->fleet), 4 * LENGTH_OF(junk));
    say(rig, "rex/state", "{'gateway':'other','battery_percent':1}");
    assert_true(device_field(rex(rig), FIELD_BATTERY_PERCENT)->number == 80);
    say(rig, "rex/state",
        "{'gateway':'far','battery_percent':255,'charging':null,'activity':'dancing','x_m':'1'}");
    assert_story("+hot unknown");
    assert_true(!device_field(rex(rig), FIELD_BATTERY_PERCENT) && !device_field(rex(rig), FIELD_CHARGING) &&
                !device_field(rex(rig), FIELD_X_M));
    say(rig, "rex/info", "{'gateway':'far','type':'m20','label':'a\\u001b[2J'}");
    assert_string_equal(device_label(rex(rig)), "a\uFFFD[2J");

    say(rig, "dog/info", "{'gateway':'far','type':'m20'}");
    say(rig, "gone/info", "{'gateway':'hub','type':'m20'}");
    say(rig, "new/info", "{'gateway':'far','type':'hovercraft'}");
    assert_int_equal(rig->fleet.followed_count, 1);
    for (int i = 0; i < 50; i++) {
        char topic[40];
        snprintf(topic, sizeof topic, "d%d/info", i);
        say(rig, topic, "{'gateway':'far','type':'m20'}");
        snprintf(topic, sizeof topic, "gateways/g%d/availability", i);
        say(rig, topic, "online");
    }
    assert_int_equal(rig->fleet.device_count, 3);
    assert_true(follow.strangers.count <= 3 && follow.gateways.count <= 6 && follow.unknown_types.count == 1);
}

static void it_leaves_when_it_is_forgotten_or_becomes_ours(void **state)
{
    WITH_REX("");
    say(rig, "rex/info", "");
    assert_null(rex(rig));
    hand_over(rig, "online", IS_HOT);
    rig_reload(rig, FOLLOWING);
    assert_int_equal(rex(rig)->alert_count, 1);
    rig_reload(rig, FOLLOWING "[device rex]\ntype = m20\nhost = rex.example\n");
    assert_true(!device_is_followed(rex(rig)) && rex(rig)->alert_count == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_a_device_whose_topics_stay_its_gateways),
        cmocka_unit_test(nothing_happens_twice),
        cmocka_unit_test(an_alert_that_came_and_went_in_an_outage_is_told_once),
        cmocka_unit_test(a_gateway_that_is_cut_off_raises_went_silent_once),
        cmocka_unit_test(other_silences_are_not_ours_to_tell),
        cmocka_unit_test(a_gateway_that_a_restarted_broker_never_hears_again_is_cut_off),
        cmocka_unit_test(a_restart_repeats_nothing),
        cmocka_unit_test(it_takes_its_gateways_mute_and_acknowledgement),
        cmocka_unit_test(what_anyone_may_publish_is_bounded),
        cmocka_unit_test(it_leaves_when_it_is_forgotten_or_becomes_ours),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
