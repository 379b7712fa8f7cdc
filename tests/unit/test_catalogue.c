/* Rules for the tables of every codec, a new one included. */
#include <regex.h>

#include "base/text.h"
#include "codecs/check.h"
#include "codecs/layout.h"
#include "tests/support/unit.h"

#define SNAKE_CASE "^[a-z][a-z0-9]*(_[a-z0-9]+)*$"
#define REQUIRE(condition, name) require(condition, #condition, name)
#define FOR_EACH_CODEC(each) for (const struct codec *const *(each) = codecs; *(each); (each)++)

static void require(bool holds, const char *condition, const char *name)
{
    if (!holds)
        fail_msg("%s breaks the rule: %s", name, condition);
}

static bool matches(const char *pattern, const char *text)
{
    regex_t regex;
    assert_int_equal(regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB), 0);
    bool found = text && regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

static bool ends_in(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && same_text(text + strlen(text) - strlen(end), end);
}

static const struct layout *layout_of(const struct codec *codec)
{
    static struct layout layout;
    layout_init(&layout, codec);
    return &layout;
}

static void fields_are_named_by_the_rules(void **state)
{
    for (const struct field *field = catalogue + 1; field < catalogue + catalogue_end; field++) {
        REQUIRE(matches(SNAKE_CASE, field->name), field->name);
        REQUIRE(matches("^[A-Z][^_]*$", field->label), field->name);
        REQUIRE(matches("^[^|\n]*[^.]$", field->meaning), field->name);
        REQUIRE(!matches("^(device|device_type|gateway|report|time|online|alerts?(_.*)?)$", field->name),
                field->name);
        for (const struct field *other = catalogue + 1; other < field; other++)
            REQUIRE(!same_text(other->name, field->name), field->name);
    }
}

static void a_name_ends_in_its_unit_and_in_no_other(void **state)
{
    for (const struct field *field = catalogue + 1; field < catalogue + catalogue_end; field++) {
        REQUIRE(field->type == TYPE_NUMBER || field->unit == UNIT_NONE, field->name);
        REQUIRE(field->precision <= units[field->unit].decimals, field->name);
        for (enum unit_id unit = UNIT_NONE; unit < UNIT_COUNT; unit++)
            if (*units[unit].suffix)
                REQUIRE(ends_in(field->name, units[unit].suffix) == (unit == field->unit), field->name);
    }
}

static void a_part_in_front_makes_no_name_twice(void **state)
{
    FOR_EACH_CODEC(codec) {
        const struct layout *layout = layout_of(*codec);
        for (size_t i = 0; i < layout->slot_count; i++) {
            char name[FIELD_NAME_MAX];
            field_name(layout->slots[i].ref, name);
            REQUIRE(strlen(name) < FIELD_NAME_MAX - 1 && layout_find_name(layout, name) == (int)i, name);
        }
    }
}

static void every_field_is_used(void **state)
{
    bool used[FIELD_COUNT] = { 0 };
    FOR_EACH_CODEC(codec) {
        const struct layout *layout = layout_of(*codec);
        for (size_t i = 0; i < layout->slot_count; i++)
            used[layout->slots[i].ref.field] = true;
    }
    for (size_t field = 1; field < catalogue_end; field++)
        REQUIRE(used[field], catalogue[field].name);
}

static void words_belong_to_word_fields(void **state)
{
    FOR_EACH_CODEC(codec) {
        const struct layout *layout = layout_of(*codec);
        for (const struct slot *slot = layout->slots; slot < layout->slots + layout->slot_count; slot++) {
            const struct field *field = &catalogue[slot->ref.field];
            const char *words[SLOT_WORDS_MAX];
            size_t count = slot_words(slot, words);
            REQUIRE((count > 1) == (field->type == TYPE_WORD || field->type == TYPE_STATE), field->name);
            for (size_t i = 0; i + 1 < count; i++)
                REQUIRE(matches("^[a-z0-9]+(_[a-z0-9]+)*$", words[i]) && !same_text(words[i], WORD_UNKNOWN),
                        words[i]);
        }
    }
}

static void every_report_fits_and_is_one_topic_level(void **state)
{
    FOR_EACH_CODEC(codec) {
        const struct layout *layout = layout_of(*codec);
        REQUIRE(layout->report_count <= LAYOUT_REPORTS_MAX && layout->slot_count <= LAYOUT_SLOTS_MAX,
                (*codec)->name);
        for (size_t report = 0; report < layout->report_count; report++) {
            const char *name = (*codec)->reports[report]->name;
            size_t values = 0;
            for (size_t i = 0; i < layout->slot_count; i++)
                values += layout->slots[i].reports >> report & 1;
            REQUIRE(values <= REPORT_VALUES_MAX, name);
            REQUIRE(matches(SNAKE_CASE, name), name);
        }
    }
}

static bool is_one_sentence(const char *text)
{
    return strlen(text) <= TEXT_MAX && matches("^[A-Z0-9].*\\.$", text) && !matches("[.!?] |\n", text);
}

static void faults_have_a_name_and_one_sentence(void **state)
{
    FOR_EACH_CODEC(codec) {
        for (const struct fault_table *table = (*codec)->faults; table && table->faults; table++) {
            for (const struct fault *fault = table->faults; fault->code; fault++) {
                REQUIRE(strlen(fault->code) < ALERT_CODE_MAX &&
                            fault_find(table->faults, fault->code) == fault,
                        fault->code);
                REQUIRE(matches(SNAKE_CASE, fault->name), fault->code);
                REQUIRE(fault->severity > SEVERITY_NONE && fault->severity < SEVERITY_COUNT, fault->code);
                REQUIRE(is_one_sentence(fault->message), fault->message);
            }
        }
    }
}

static void a_codec_is_whole(void **state)
{
    FOR_EACH_CODEC(each) {
        const struct codec *codec = *each;
        struct error error;
        if (codec_check(codec, &error) < 0)
            fail_msg("%s", error.message);
        REQUIRE(codec_find(codec->name) == codec, codec->name);
        for (size_t i = 0; codec->options && codec->options[i].key; i++)
            REQUIRE(i < OPTIONS_MAX && matches(SNAKE_CASE, codec->options[i].key), codec->options[i].key);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_are_named_by_the_rules),
        cmocka_unit_test(a_name_ends_in_its_unit_and_in_no_other),
        cmocka_unit_test(a_part_in_front_makes_no_name_twice),
        cmocka_unit_test(every_field_is_used),
        cmocka_unit_test(words_belong_to_word_fields),
        cmocka_unit_test(every_report_fits_and_is_one_topic_level),
        cmocka_unit_test(faults_have_a_name_and_one_sentence),
        cmocka_unit_test(a_codec_is_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
