/* The DEEP Robotics Lynx M20, over its own UDP or TCP protocol. */
#include "codecs/m20/censor.h"
#include "codecs/m20/commands.h"
#include "codecs/m20/decode.h"
#include "codecs/m20/faults.h"
#include "codecs/m20/reports.h"
#include "codecs/m20/session.h"
#include "codecs/m20/states.h"
#include "codecs/m20/stops.h"

static const struct option_spec options[] = {
    [M20_OPTION_PORT] = { "port", OPTION_INTEGER, 1, UINT16_MAX },
    [M20_OPTION_TRANSPORT] = { "transport", OPTION_CHOICE, .choices = CHOICES("udp", "tcp") },
    [M20_OPTION_FORMAT] = { "format", OPTION_CHOICE, .choices = CHOICES("json", "xml") },
    [M20_OPTION_DIALECT] = { "dialect", OPTION_CHOICE, .choices = CHOICES("classic", "wide") },
    { 0 },
};

static const struct device_type *const device_types[] = { &m20_device_type, NULL };

static const struct report_type *const reports[] = {
    &m20_basic.type, &m20_motion.type, &m20_device.type, &m20_navigation.type, &m20_errors.type, NULL,
};

static const struct fault_table faults[] = {
    { "M20 and M20 Pro: joints", m20_joint_faults },
    { "M20 and M20 Pro: batteries", m20_battery_faults },
    { "M20 and M20 Pro: body, computers and dock", m20_other_faults },
    { "M20 S (wide dialect), where the robot's own severity replaces this one", m20_wide_faults },
    { 0 },
};

const struct codec m20_codec = {
    .name = "m20",
    .if_silent = "An M20 S ignores plain text until enableTls = false is set under [Network] in its "
                 "user_conf.toml, which may lock out the hand controller.",
    .offline_after = 5 * SECOND,
    .device_types = device_types,
    .reports = reports,
    .faults = faults,
    .options = options,
    .stops = &m20_stops,
    .commands = &m20_commands,
    .decode = m20_decode,
    .censor = m20_censor,
    .socket = &m20_socket,
};
