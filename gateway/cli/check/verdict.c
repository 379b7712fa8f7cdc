#include "gateway/cli/check/verdict.h"

#include <inttypes.h>

#define SERIALS_LISTED_MAX 10

static bool is_dead_end(const struct trial *trial)
{
    return trial->cause == ECONNREFUSED || trial->cause == ENOENT || trial->cause == EADDRINUSE;
}

static bool is_encrypted(const struct trial *trial)
{
    return trial->evidence.refusal == REFUSAL_ENCRYPTED_LINK;
}

static bool has_reported(const struct trial *trial)
{
    return trial->evidence.reported;
}

static bool is_open(const struct trial *trial)
{
    return !is_dead_end(trial);
}

static const struct trial *find_other(const struct trials *trials, bool (*test)(const struct trial *trial))
{
    for (size_t i = 0; i < trials->other_count; i++)
        if (test(&trials->others[i]))
            return &trials->others[i];
    return NULL;
}

bool trials_are_conclusive(const struct trials *trials)
{
    const struct trial *own = &trials->configured;
    if (has_reported(own) || is_encrypted(own) || own->cause == ENOENT)
        return true;
    /* The configured settings may still work while they have only met silence, whatever the alternatives
     * do. */
    if (find_other(trials, has_reported))
        return is_dead_end(own) || own->evidence.failure;
    const struct socket_protocol *socket = own->device->config->codec->socket;
    bool others_to_come = socket && socket->alternatives && trials->other_count == 0;
    return is_dead_end(own) && !others_to_come && !find_other(trials, is_open);
}

/* As lines of the configuration. */
static void write_differences(const struct device_config *from, const struct device_config *to,
                              struct buffer *out)
{
    const char *before = "";
    for (size_t i = 0; to->codec->options[i].key; i++) {
        const struct option_spec *option = &to->codec->options[i];
        const struct setting *now = &from->settings.of[i];
        const struct setting *next = &to->settings.of[i];
        if (now->given == next->given && now->number == next->number)
            continue;
        if (option->kind == OPTION_CHOICE)
            buffer_printf(out, "%s%s = %s", before, option->key, option->choices[next->number]);
        else
            buffer_printf(out, "%s%s = %" PRId64, before, option->key, next->number);
        before = " and ";
    }
}

static void write_refusal(const struct evidence *evidence, struct buffer *out)
{
    buffer_printf(out, "what came was refused (%s): %s", refusal_name(evidence->refusal),
                  evidence->refusal_reason ? evidence->refusal_reason : refusal_reason(evidence->refusal));
}

static void write_advice(const struct codec *codec, struct buffer *out)
{
    if (codec->if_silent)
        buffer_printf(out, ". %s", codec->if_silent);
}

/* Returns how many there are. */
static size_t write_serials(const struct robot_trials *group, const char *before, struct buffer *out)
{
    size_t count = 0;
    FOR_EACH_DEVICE(device, &group->fleet)
        if (device->received > 0 && ++count <= SERIALS_LISTED_MAX)
            buffer_printf(out, "%s%s", count == 1 ? before : ", ", device->serial);
    if (count > SERIALS_LISTED_MAX)
        buffer_printf(out, " and %zu more", count - SERIALS_LISTED_MAX);
    return count;
}

static void write_absence(const struct device *device, const struct robot_trials *group, const char *url,
                          struct buffer *out)
{
    buffer_printf(out, "nothing came from serial %s on %s", device->serial, url);
    if (write_serials(group, ". Check the serial; these did come: ", out) > 0)
        return;
    if (group->unknown_devices.refusal) {
        buffer_append_text(out, ". Check the serial; from another robot, ");
        write_refusal(&group->unknown_devices, out);
        return;
    }
    write_advice(device->config->codec, out);
}

static void write_silence(const struct trials *trials, struct buffer *out)
{
    const struct trial *own = &trials->configured;
    const struct device_config *config = own->device->config;
    if (own->problem)
        buffer_append_text(out, own->problem);
    else if (config->host)
        buffer_printf(
            out, "no reply from %s; check that the robot is on, the address, and any firewall on the way",
            config->host);
    else
        buffer_append_text(out, "no report came; check that the robot is on, and on this network");

    if (own->cause == EADDRINUSE)
        buffer_append_text(out,
                           ". If that is a running gateway, its log tells what is wrong with this robot");
    else if (own->cause != ENOENT && (is_open(own) || find_other(trials, is_open)))
        write_advice(config->codec, out);
}

bool judge_robot(const struct trials *trials, const struct robot_trials *group, const char *url,
                 struct buffer *out)
{
    const struct trial *own = &trials->configured;
    const struct trial *better = find_other(trials, has_reported);
    const struct trial *encrypted = find_other(trials, is_encrypted);
    if (has_reported(own)) {
        buffer_printf(out, "reports come (%s)", own->device->type->name);
    } else if (better) {
        buffer_append_text(out, "no report comes as it is configured, but reports do come with ");
        write_differences(own->device->config, better->device->config, out);
        buffer_printf(out, "; set that in [device %s]", own->device->name);
    } else if (own->evidence.refusal) {
        write_refusal(&own->evidence, out);
    } else if (encrypted) {
        buffer_append_text(out, "it answers only with ");
        write_differences(own->device->config, encrypted->device->config, out);
        buffer_append_text(out, ", and then ");
        write_refusal(&encrypted->evidence, out);
    } else if (own->evidence.failure) {
        buffer_printf(out, "it answers, but only to say no: %s", own->evidence.failure);
    } else if (own->device->received > 0 && !own->problem) {
        buffer_append_text(out,
                           "it is there, but sent no report; wake it or restart it, or try a longer --wait");
    } else if (own->device->config->codec->mqtt) {
        write_absence(own->device, group, url, out);
    } else {
        write_silence(trials, out);
    }
    return has_reported(own);
}

bool judge_discovery(const struct robot_trials *group, const char *url, struct buffer *out)
{
    if (group->unknown_devices.refusal) {
        write_refusal(&group->unknown_devices, out);
        return false;
    }
    if (write_serials(group, "these came: ", out) > 0)
        return true;
    buffer_printf(out, "nothing came from any robot on %s", url);
    write_advice(group->make.codec, out);
    return false;
}
