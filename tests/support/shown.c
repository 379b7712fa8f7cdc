#include "tests/support/shown.h"

#include <stdio.h>

#include "gateway/config/load.h"
#include "tests/support/unit.h"

struct shown *shown_new(const char *configuration)
{
    struct shown *shown = calloc(1, sizeof *shown);
    assert_non_null(shown);
    shown->clock = (struct clock){ HOUR, 1772366400 * SECOND };
    shown->site = (struct site){ &shown->fleet, { 0 }, &shown->mqtt };
    fleet_init(&shown->fleet, &shown->clock, NULL, "run");
    shown_reload(shown, configuration);
    return shown;
}

void shown_freep(struct shown **shown)
{
    fleet_done(&(*shown)->fleet);
    config_free((*shown)->config);
    buffer_done(&(*shown)->body);
    free(*shown);
}

void shown_reload(struct shown *shown, const char *configuration)
{
    struct config *before = TAKE(shown->config);
    struct error error;
    if (config_parse("shown.conf", configuration, strlen(configuration), &shown->config, &error) < 0)
        fail_msg("%s", error.message);
    assert_int_equal(fleet_configure(&shown->fleet, shown->config), 0);
    config_free(before);
}

struct device *shown_add_mower(struct shown *shown, unsigned number)
{
    char serial[SERIAL_MAX + 1];
    struct device *device = NULL;
    snprintf(serial, sizeof serial, "LFIN%010u", number);
    assert_int_equal(fleet_discover(&shown->fleet, codec_find("novabot"), serial, &device), 0);
    return device;
}

struct answer shown_ask(struct shown *shown, const char *path)
{
    struct answer answer = site_answer(&shown->site, &(struct request){ "GET", path });
    assert_int_equal(answer.status, 200);
    return answer;
}

const char *shown_get(struct shown *shown, const char *path)
{
    struct answer answer = shown_ask(shown, path);
    CLEANUP(buffer_done) struct buffer slice = { 0 };
    for (bool more = answer.stream.write; more;) {
        more = stream_write(&answer.stream, &slice);
        buffer_append(&answer.body, slice.data, slice.size);
    }
    buffer_done(&shown->body);
    shown->body = answer.body;
    return buffer_text(&shown->body);
}
