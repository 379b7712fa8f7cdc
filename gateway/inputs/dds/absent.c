/* Takes the place of the rest of this folder in a build without DDS. */
#include "gateway/inputs/dds/dds_link.h"

static int prepare(struct error *error)
{
    return error_set(
        error, -ENOTSUP,
        "this robot2mqtt was built without DDS; install Cyclone DDS 0.10 (cyclonedds-dev on Debian "
        "and Ubuntu) and build it again with -DROBOT2MQTT_DDS=ON");
}

static void open_link(struct link *link)
{
    struct error error;
    prepare(&error);
    link_set_problem(link, "%s", error.message);
}

static void close_link(struct link *link)
{
}

static bool serves(const struct codec *codec)
{
    return codec->dds;
}

const struct link_kind dds_link_kind = { serves, sizeof(struct link), open_link, close_link,
                                         .prepare = prepare };
