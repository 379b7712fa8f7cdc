#include "gateway/cli/check/recorder_summary.h"

#include <stdio.h>

#include "gateway/storage/recording/flight_recorder.h"
#include "gateway/storage/recording/hidden_reports.h"

#define INDENT "                  "
#define LISTED_MAX 20

static void print_hidden(const char *name, const struct device_config *device)
{
    printf(INDENT "%s: `hide` leaves out ", name);
    for (const struct report_type *const *type = device->codec->reports; *type; type++)
        if (report_type_is_hidden(device, *type))
            printf("the report %s, ", (*type)->name);
    puts("replies and what cannot be decoded");
}

static void print_memory(const struct config *config, size_t robots)
{
    size_t share = flight_recorder_share(config, robots);
    printf("on, from 20 s before a grave alert to 5 s after, with %zu KiB for each robot\n",
           (size_t)(share / KIB));
    if (share < FLIGHT_SHARE_FOR_SPAN)
        puts(INDENT "that is too little for 20 s of a busy robot; raise [gateway] flight_recorder_memory");
    else if (share < FLIGHT_SHARE_MAX)
        puts(INDENT
             "a busy robot's reports are thinned out to fit; [gateway] flight_recorder_memory gives more");
}

void print_recorder_summary(const struct config *config)
{
    if (!config->flight_recorder) {
        puts("off");
        return;
    }
    size_t robots = 0, listed = 0;
    for (size_t i = 0; i < config->device_count; i++)
        robots += config_owns_device(config, &config->devices[i]);
    print_memory(config, robots);

    for (size_t i = 0; i < config->device_count; i++)
        if (config->devices[i].hidden_count > 0 && listed++ < LISTED_MAX)
            print_hidden(config->devices[i].name, &config->devices[i]);
    if (listed > LISTED_MAX)
        printf(INDENT "and so for %zu more\n", listed - LISTED_MAX);
    for (size_t i = 0; i < config->make_count; i++)
        if (config->makes[i].discovered.hidden_count > 0)
            print_hidden(config->makes[i].codec->name, &config->makes[i].discovered);
}
