#include "gateway/profiles/profile_file.h"

#include "codecs/layout.h"
#include "codecs/registry.h"
#include "gateway/config/lines.h"
#include "gateway/config/sections.h"
#include "gateway/profiles/assemble.h"
#include "gateway/profiles/declared_fields.h"
#include "gateway/profiles/fault_lines.h"
#include "gateway/profiles/reports.h"
#include "gateway/profiles/test_sections.h"

#define FORMAT_VERSION 1
#define TYPE_LENGTH_MAX 32
#define SECTIONS_MAX 1000
#define PROFILE_TEXT_MAX (32 * KIB) /* Of the text that each recording carries. */
#define OFFLINE_AFTER_DEFAULT MINUTE

bool profile_type_is_taken(const char *name)
{
    bool taken = same_text(name, "defaults");
    const char *kind = NULL;
    for (size_t i = 0; (kind = sections_kind_name(i, &(bool){ false })); i++)
        taken |= same_text(kind, name) && !codec_find(name);
    for (const struct codec *const *codec = codecs; *codec; codec++)
        for (const struct device_type *const *type = (*codec)->device_types;
             *type && !(*codec)->decode_by_profile; type++)
            taken |= same_text((*codec)->name, name) || same_text((*type)->name, name);
    return taken;
}

static int parse_type(const struct input *input, void *target)
{
    const char *name = to_lowercase(input->text);
    if (!is_made_of(name, LOWERCASE DIGITS "-_") || !strchr(LOWERCASE, name[0]) ||
        strlen(name) > TYPE_LENGTH_MAX)
        return refuse_value(input, "a name of up to 32 lowercase letters, digits, - and _, such as sweeper");
    if (profile_type_is_taken(name))
        return mistake(input->reader, input->line,
                       "%s is a built-in type or a section of the configuration; choose another name", name);
    return parse_text(input, target);
}

static int parse_body(const struct input *input, void *target)
{
    static const char *const names[] = {
        [BODY_LEGGED] = "legged",
        [BODY_WHEELED] = "wheeled",
        [BODY_MOWER] = "mower",
        [BODY_STATION] = "station",
        NULL,
    };
    int index = find_choice(input, names);
    *(enum body *)target = (enum body)LARGER(index, 0);
    return SMALLER(index, 0);
}

static int parse_format(const struct input *input, void *target)
{
    if (text_to_integer(input->text, FORMAT_VERSION, FORMAT_VERSION, &(int64_t){ 0 }))
        return 0;
    return mistake(input->reader, input->line,
                   "this robot2mqtt reads profiles of format %d; use a newer robot2mqtt", FORMAT_VERSION);
}

static const struct config_key type_keys[] = {
    { "type", parse_type, offsetof(struct device_type, name) },
    { "manufacturer", parse_text, offsetof(struct device_type, manufacturer), .max = 64, .prose = true },
    { "model", parse_text, offsetof(struct device_type, model), .max = 64, .prose = true },
    { "body", parse_body, offsetof(struct device_type, body) },
    { "format", parse_format },
    { 0 },
};

static const struct config_key codec_keys[] = {
    { "offline_after", parse_duration, offsetof(struct codec, offline_after), MILLISECOND, DURATION_MAX },
    { "if_silent", parse_text, offsetof(struct codec, if_silent), .max = TEXT_MAX, .prose = true },
    { 0 },
};

static int read_head(struct builder *builder, struct section *section)
{
    struct codec *codec = &builder->profile->codec;
    struct device_type *type = arena_array(builder->reader->arena, 1, sizeof *type);
    const struct device_type **types =
        arena_array(builder->reader->arena, 2, sizeof(const struct device_type *));
    if (!type || !types)
        return -ENOMEM;
    *type = (struct device_type){ .manufacturer = "Unknown", .body = BODY_WHEELED };
    codec->offline_after = OFFLINE_AFTER_DEFAULT;
    int result = keys_read(builder->reader, section,
                           (struct key_group[]){ { type_keys, type }, { codec_keys, codec }, { 0 } });
    if (result == 0 && !type->name)
        return REFUSE(builder,
                      "[profile] has no type; add a name for this kind of robot, as in `type = sweeper`");
    type->model = type->model ? type->model : type->name;
    types[0] = type;
    codec->device_types = types;
    codec->name = type->name;
    return result;
}

/* They are read in this order, so a report may use a field or a fault that stands below it. */
static const struct kind {
    const char *name;
    const char *example; /* Of its name. NULL if it takes none. */
    int (*read)(struct builder *builder, struct section *section);
    const char *if_missing;
} kinds[] = {
    { "profile", NULL, read_head, "start the file with [profile] and a line such as `type = sweeper`" },
    { "field", "brush_current_a", declared_field_read },
    { "fault", "17", fault_section_read },
    { "report", "status", report_section_read, "add [report status], with its `topic`" },
    { "test", "at home", test_section_read },
};

static int check_heading(struct builder *builder, const struct section *section)
{
    struct suggestion suggestion = { section->kind };
    const struct kind *kind = kinds;
    builder->line = section->line;
    for (; kind < kinds + LENGTH_OF(kinds) && !same_text(kind->name, section->kind); kind++)
        suggestion_offer(&suggestion, kind->name);
    if (kind == kinds + LENGTH_OF(kinds))
        return REFUSE(builder, "a profile has no section %s; %s", shown(builder->reader, section->kind),
                      suggestion_advice(&suggestion, ""));
    if (kind->example && section->name[0] == '\0')
        return REFUSE(builder, "this section needs a name, as in [%s %s]", kind->name, kind->example);
    if (!kind->example && section->name[0] != '\0')
        return REFUSE(builder, "[profile] takes no name; give it a line `type =`");
    if (section - builder->reader->sections == SECTIONS_MAX)
        return REFUSE(builder, "a profile has at most %d sections; leave some out", SECTIONS_MAX);
    for (const struct section *earlier = builder->reader->sections; earlier < section; earlier++)
        if (same_text(earlier->kind, section->kind) && strcasecmp(earlier->name, section->name) == 0)
            return REFUSE(builder, "this section is already on line %u; merge the two, or rename one",
                          earlier->line);
    return 0;
}

/* Before the values are cut up. */
static int keep_text_without_tests(struct builder *builder)
{
    struct reader *reader = builder->reader;
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (const struct section *section = reader->sections; section < reader->sections + reader->section_count;
         section++) {
        if (same_text(section->kind, "test"))
            continue;
        buffer_printf(&text, "[%s%s%s]\n", section->kind, section->name[0] ? " " : "", section->name);
        for (size_t i = 0; i < section->entry_count; i++)
            buffer_printf(&text, "%s = %s\n", section->entries[i].key, section->entries[i].value);
        if (text.size > PROFILE_TEXT_MAX)
            return mistake(reader, section->line,
                           "a profile has at most %zu KiB beside its tests and comments; shorten it",
                           PROFILE_TEXT_MAX / KIB);
    }
    return text.failed ? -ENOMEM : keep_text(reader, buffer_text(&text), &builder->file->text);
}

static int read_kind(struct builder *builder, const struct kind *kind)
{
    struct reader *reader = builder->reader;
    int result = 0;
    bool any = false;
    for (size_t i = 0; result == 0 && i < reader->section_count; i++) {
        if (!same_text(reader->sections[i].kind, kind->name))
            continue;
        any = true;
        builder->line = reader->sections[i].line;
        result = kind->read(builder, &reader->sections[i]);
    }
    if (!any && kind->if_missing)
        return mistake(reader, 1, "there is no [%s] section; %s", kind->name, kind->if_missing);
    return result == 0 && kind->read == report_section_read ? profile_assemble(builder) : result;
}

static int allocate_tables(struct builder *builder)
{
    struct config_arena *arena = builder->reader->arena;
    struct profile *profile = builder->profile;
    size_t sections = builder->reader->section_count + 1;
    size_t entries = 1;
    for (size_t i = 0; i < builder->reader->section_count; i++)
        entries += same_text(builder->reader->sections[i].kind, "report")
                       ? builder->reader->sections[i].entry_count
                       : 0;
    profile->reports = arena_array(arena, SMALLER(sections, LAYOUT_REPORTS_MAX), sizeof *profile->reports);
    profile->lines = arena_array(arena, SMALLER(entries, PROFILE_LINES_MAX), sizeof *profile->lines);
    profile->paths = arena_array(arena, PROFILE_PATHS_MAX, sizeof *profile->paths);
    builder->faults = arena_array(arena, sections, sizeof *builder->faults);
    builder->file->tests = arena_array(arena, sections, sizeof *builder->file->tests);
    return profile->reports && profile->lines && profile->paths && builder->faults && builder->file->tests
               ? 0
               : -ENOMEM;
}

static void list_no_sections(const char *key, struct buffer *out)
{
}

static int read_text(struct profile_file *file, const char *path, const char *text, size_t size,
                     struct error *error)
{
    struct config config = { .path = path, .arena = &file->arena };
    CLEANUP(config_reader_done)
    struct reader reader = { &config, &file->arena, error, .list_sections_with_key = list_no_sections };
    CLEANUP(lines_done) struct lines lines = { &reader };
    struct builder builder = { &reader, file, &file->profile };
    int result = keep_text(&reader, path, &file->path);
    if (result == 0)
        result = lines_add_file(&lines, path, text, size);
    if (result < 0)
        return result;
    lines_finish(&lines);
    for (size_t i = 0; result == 0 && i < reader.section_count; i++)
        result = check_heading(&builder, &reader.sections[i]);
    if (result == 0)
        result = reader.section_count > 0 ? keep_text_without_tests(&builder) : 0;
    if (result == 0)
        result = allocate_tables(&builder);
    for (size_t i = 0; result == 0 && i < LENGTH_OF(kinds); i++)
        result = read_kind(&builder, &kinds[i]);
    return result;
}

int profile_parse(const char *path, const char *text, size_t size, struct profile_file **ret,
                  struct error *error)
{
    if (size > PROFILE_FILE_MAX)
        return error_set(error, -EFBIG, "%s: a profile has at most %zu KiB; shorten it", path,
                         PROFILE_FILE_MAX / KIB);
    CLEANUP(profile_freep) struct profile_file *file = calloc(1, sizeof *file);
    if (file)
        file->first_field = catalogue_end;
    int result = file ? read_text(file, path, text ? text : "", size, error) : -ENOMEM;
    if (result == -ENOMEM)
        return error_set(error, result, "cannot read %s: %s", path, strerror(ENOMEM));
    if (result == 0)
        *ret = TAKE(file);
    return result;
}

void profile_free(struct profile_file *file)
{
    if (!file)
        return;
    registry_remove_fields(file->first_field);
    arena_done(&file->arena);
    free(file);
}
