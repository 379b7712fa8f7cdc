#include "gateway/service/forget_requests.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <unistd.h>

static bool forget(struct forget_requests *requests, const char *name)
{
    struct fleet *fleet = requests->device_store->fleet;
    struct device *device = fleet_find(fleet, name);
    if (device)
        fleet_remove(fleet, device, REMOVAL_FORGOTTEN);
    else
        logbook_forget(requests->logbook, name);
    if (!device && !device_store_forget(requests->device_store, name))
        return false;
    /* These wait behind the device's last events, so that nothing of it comes after them. */
    homeassistant_forget(&requests->outputs->homeassistant, name);
    device_topics_clear(&requests->outputs->devices, name);
    log_line(LOG_NOTICE, NULL, "forgot the device %s, as `robot2mqtt forget` asked", name);
    return true;
}

/* A running gateway may have a section that has left the file since. One that starts has just read the file,
 * so there the request is the older, and is dropped. */
static void answer(struct forget_requests *requests, const char *file, bool starting)
{
    const struct config *config = requests->device_store->fleet->config;
    const char *name = after_prefix(file, FORGET_REQUEST);
    if (!name || !is_device_name(name))
        return;
    char request[PATH_MAX];
    char unknown[PATH_MAX];
    snprintf(request, sizeof request, "%s/%s", config->state_dir, file);
    snprintf(unknown, sizeof unknown, "%s/" FORGET_UNKNOWN "%s", config->state_dir, name);
    if (access(request, F_OK) < 0)
        return;
    if ((starting && config_find_device(config, name)) || forget(requests, name))
        unlink(request);
    else
        rename(request, unknown);
}

static int on_file(sd_event_source *source, const struct inotify_event *event, void *context)
{
    if (event->len > 0 && ((struct forget_requests *)context)->device_store)
        answer(context, event->name, false);
    return 0;
}

static void watch(struct forget_requests *requests, bool starting)
{
    const char *folder = requests->device_store->fleet->config->state_dir;
    sd_event_source_unref(TAKE(requests->source));
    int result =
        sd_event_add_inotify(requests->loop->event, &requests->source, folder, IN_CREATE, on_file, requests);
    DIR *files = opendir(folder);
    if (!files)
        return; /* The store has said so. */
    if (result < 0)
        log_line(LOG_WARNING, NULL, "cannot watch %s (%s); stop the gateway to use `robot2mqtt forget`",
                 folder, strerror(-result));
    for (const struct dirent *file; (file = readdir(files));)
        answer(requests, file->d_name, starting);
    closedir(files);
}

/* The store may have made the folder anew. */
static void on_store_changed(struct store_listener *listener)
{
    struct forget_requests *requests = CONTAINER_OF(listener, struct forget_requests, listener);
    if (requests->device_store && !store_problem(requests->device_store->store))
        watch(requests, false);
}

void forget_requests_init(struct forget_requests *requests, struct loop *loop,
                          struct device_store *device_store, struct outputs *outputs, struct logbook *logbook)
{
    *requests =
        (struct forget_requests){ device_store, outputs, logbook, loop, .listener = { on_store_changed } };
    store_listen(device_store->store, &requests->listener);
    watch(requests, true);
}

void forget_requests_done(struct forget_requests *requests)
{
    /* The watch lasts as long as the loop. The kernel would go on reporting new files, since the store
     * watches this folder too, and systemd 252 spins on an event that no source wants. */
    requests->device_store = NULL;
    if (requests->source)
        sd_event_source_set_floating(requests->source, true);
    sd_event_source_unref(TAKE(requests->source));
}
