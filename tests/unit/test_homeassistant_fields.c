/* The entity of every field of every type of robot, against what Home Assistant accepts. */
#include <stdio.h>

#include "gateway/outputs/homeassistant/discovery.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

/* Written from Home Assistant's manual, by the ending of a field's name. The first that fits holds. */
static const struct quantity {
    const char *ending;
    const char *unit;
    const char *device_class;
} quantities[] = {
    { "battery_percent", "%", "battery" },
    { "_percent", "%" },
    { "_c", "°C", "temperature" },
    { "_v", "V", "voltage" },
    { "_a", "A", "current" },
    { "_m", "m", "distance" },
    { "_cm", "cm", "distance" },
    { "_m2", "m²", "area" },
    { "_mps", "m/s", "speed" },
    { "_s", "s", "duration" },
    { "_mb", "MB", "data_size" },
    { "_mhz", "MHz", "frequency" },
    { "_dbm", "dBm", "signal_strength" },
    { "_mah", "mAh" },
    { "_mps2", "m/s²" },
    { "_dps", "°/s" },
    { "_nm", "N·m" },
    { "_deg", "°" },
    { "latitude", "°" },
    { "longitude", "°" },
    { "" },
};

static bool ends_with(const char *text, const char *ending)
{
    return strlen(text) >= strlen(ending) && same_text(text + strlen(text) - strlen(ending), ending);
}

static const char *text_of(const cJSON *object, const char *member)
{
    return cJSON_GetStringValue(json_member(object, member));
}

static void expect(const cJSON *entity, const char *member, const char *text)
{
    if (!same_text(text_of(entity, member), text))
        fail_msg("%s should be %s in %s", member, text ? text : "absent", cJSON_PrintUnformatted(entity));
}

static void check_number(const cJSON *entity)
{
    const struct quantity *quantity = quantities;
    while (!ends_with(entity->string, quantity->ending))
        quantity++;
    expect(entity, "unit_of_measurement", quantity->unit);
    expect(entity, "device_class", quantity->device_class);
    if (ends_with(entity->string, "_code") || ends_with(entity->string, "_id"))
        expect(entity, "state_class", NULL);
    else
        assert_non_null(text_of(entity, "state_class"));
    if (same_text(text_of(entity, "state_class"), "measurement_angle"))
        expect(entity, "unit_of_measurement", "°");
}

static void check_field(const cJSON *entity, const struct slot *slot)
{
    enum field_type type = catalogue[slot->ref.field].type;
    char lookup[FIELD_NAME_MAX + 32];
    snprintf(lookup, sizeof lookup, "value_json.get('%s')", entity->string);
    assert_non_null(strstr(text_of(entity, "value_template"), lookup));
    expect(entity, "state_topic", "robot2mqtt/my-robot/state");
    expect(entity, "platform", type == TYPE_FLAG ? "binary_sensor" : "sensor");
    expect(entity, "payload_on", type == TYPE_FLAG ? "1" : NULL);
    if (slot->ref.part != PART_WHOLE)
        assert_true(cJSON_IsFalse(json_member(entity, "enabled_by_default")));
    if (type == TYPE_NUMBER) {
        check_number(entity);
        return;
    }
    expect(entity, "unit_of_measurement", NULL);
    expect(entity, "state_class", NULL);
    if (type == TYPE_WORD || type == TYPE_STATE) {
        CLEANUP(freep) char *options = cJSON_PrintUnformatted(json_member(entity, "options"));
        expect(entity, "device_class", "enum");
        assert_true(options && ends_with(options, "\"unknown\"]"));
        for (const struct word *word = slot->words; word->word; word++)
            assert_non_null(strstr(options, word->word));
    }
}

static void check_unique(const cJSON *entity, const char *member)
{
    for (const cJSON *other = entity->next; other; other = other->next)
        if (same_text(text_of(entity, member), text_of(other, member)))
            fail_msg("%s and %s have the same %s", entity->string, other->string, member);
}

static void check_entities(const cJSON *entities, const struct device *device)
{
    size_t enabled = 0;
    const cJSON *entity = NULL;
    cJSON_ArrayForEach(entity, entities) {
        char id[2 * FIELD_NAME_MAX];
        snprintf(id, sizeof id, "%s.my_robot_%s", text_of(entity, "platform"), entity->string);
        expect(entity, "default_entity_id", id);
        check_unique(entity, "unique_id");
        check_unique(entity, "name");
        /* Only those who configure a zone get that one. Settings and diagnostics show on no dashboard. A
         * total that is disabled would have no statistics. */
        enabled += !cJSON_IsFalse(json_member(entity, "enabled_by_default")) &&
                   !same_text(entity->string, "zone") && !after_prefix(entity->string, "total_") &&
                   !text_of(entity, "entity_category");
    }
    if (enabled < 5 || enabled > 16)
        fail_msg("a %s has %zu enabled entities", device->type->name, enabled);
}

static void check_type(const struct codec *codec, const struct device_type *type, bool checked[FIELD_COUNT])
{
    static struct layout layout;
    struct cell cells[LAYOUT_SLOTS_MAX] = { 0 };
    struct fleet fleet = { .config = configured("[gateway]\nname = shed\n") };
    struct device device = {
        "my-robot",        .fleet = &fleet, .config = &(struct device_config){ .codec = codec },
        .layout = &layout, .type = type,    .cells = cells
    };
    layout_init(&layout, codec);
    for (size_t i = 0; i < layout.slot_count; i++)
        cells[i].seen = layout_is_sent_by(&layout, i, type);

    CLEANUP(buffer_done) struct buffer json = { 0 };
    discovery_write_robot(&json, &device, &(struct entity_set){ 0 }, NULL);
    CLEANUP(json_freep) cJSON *message = cJSON_Parse(buffer_text(&json));
    const cJSON *entities = json_member(message, "components");
    check_entities(entities, &device);

    for (size_t i = 0; i < layout.slot_count; i++) {
        const struct slot *slot = &layout.slots[i];
        char name[FIELD_NAME_MAX];
        if (cells[i].seen && slot->happening)
            expect(json_member(entities, codec->reports[__builtin_ctz(slot->reports)]->name), "platform",
                   "event");
        else if (cells[i].seen)
            check_field(json_member(entities, field_name(slot->ref, name)), slot);
        checked[slot->ref.field] |= cells[i].seen;
    }
}

static void test_every_field_of_the_catalogue(void **state)
{
    bool checked[FIELD_COUNT] = { false };
    for (const struct codec *const *codec = codecs; *codec; codec++)
        for (const struct device_type *const *type = (*codec)->device_types; *type; type++)
            check_type(*codec, *type, checked);
    for (enum field_id field = FIELD_NONE + 1; field < catalogue_end; field++)
        if (!checked[field])
            fail_msg("no robot has an entity for %s", catalogue[field].name);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(test_every_field_of_the_catalogue) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
