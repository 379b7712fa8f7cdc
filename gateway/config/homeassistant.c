#include "gateway/config/homeassistant.h"

#include "gateway/config/values.h"

#define AT(member) offsetof(struct config, homeassistant.member)

static const struct config_key homeassistant_keys[] = {
    { "enabled", parse_yes_no, AT(enabled) },
    { "prefix", parse_prefix, AT(prefix) },
    { 0 },
};

static int prepare_homeassistant(struct reader *reader, size_t count)
{
    reader->config->homeassistant.enabled = true;
    reader->config->homeassistant.prefix = "homeassistant";
    return 0;
}

const struct section_kind homeassistant_section = {
    .name = "homeassistant",
    .tables = KEY_TABLES(homeassistant_keys),
    .prepare = prepare_homeassistant,
};
