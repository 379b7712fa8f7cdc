#include "gateway/cli/check/notify_check.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/json_write.h"
#include "gateway/cli/cli.h"
#include "gateway/outputs/notify/formats.h"
#include "gateway/outputs/notify/notice.h"

static cJSON *make_test_notice(const struct config *config, const struct notify_config *destination,
                               usec_t wall)
{
    char id[NOTICE_ID_MAX];
    char title[128];
    snprintf(id, sizeof id, "test-%" PRIx64 "-%x", (uint64_t)wall, (unsigned)getpid());
    snprintf(title, sizeof title, "Gateway %s: Test message", config->name);
    CLEANUP(buffer_done) struct buffer json = { 0 };
    const struct notice notice = {
        id,     NULL,
        "test", destination->severity,
        title,  "This is how you are told when a robot needs you. Nothing is wrong."
    };
    notice_open(&json, &notice, config->name, wall);
    json_close(&json, '}');
    return cJSON_Parse(buffer_text(&json));
}

int notify_check_run(const struct config *config, const char *name)
{
    const struct notify_config *destination = config_find_destination(config, name);
    if (!destination)
        return cli_fail(EXIT_USAGE, "%s has no section [notify %s]", config->path, name);
    usec_t wall = (usec_t)time(NULL) * SECOND;
    CLEANUP(json_freep) cJSON *notice = make_test_notice(config, destination, wall);
    if (!notice)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));

    CLEANUP(http_request_done) struct http_request request = { 0 };
    format_notice(&request, destination, notice, wall);
    struct http_result result = http_request_send(&request, NULL);
    if (result.problem[0])
        return cli_fail(EXIT_FAILURE, "cannot send to [notify %s]: %s", name, result.problem);
    printf("[notify %s] has taken a test message.\n", name);
    return EXIT_SUCCESS;
}
