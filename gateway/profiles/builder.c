#include "gateway/profiles/builder.h"

#define PATH_LENGTH_MAX 200

bool is_snake_case(const char *text, size_t length_max)
{
    size_t length = strlen(text);
    return is_made_of(text, LOWERCASE DIGITS "_") && length <= length_max && text[0] != '_' &&
           text[length - 1] != '_' && !strstr(text, "__");
}

/* Quotes round a whole value mark a path with spaces, unless what they hold reads as a line of its own. */
static char *unquote_line(char *text)
{
    static const char *const signs[] = { " * ",      " / ", " + ", " - ", ": ", " if ",
                                         " unless ", "=",   "<",   ">",   ", " };
    size_t length = strlen(text);
    if (length < 2 || !strchr("\"'", text[0]) || strchr(text + 1, text[0]) != text + length - 1)
        return text;
    const char *bracket = strchr(text, '(');
    bool is_line = bracket && bracket[-1] != ' ';
    for (size_t i = 0; i < LENGTH_OF(signs); i++)
        is_line |= strstr(text, signs[i]) != NULL;
    if (!is_line)
        return text;
    text[length - 1] = '\0';
    return trim_spaces(text + 1);
}

char *builder_value(struct builder *builder, const struct entry *entry, int *ret_result)
{
    builder->line = entry->line;
    builder->key = entry->key;
    /* With something in front, quotes at both ends are not taken for a pair round the whole. */
    char *text = arena_printf(builder->reader->arena, "= %s", entry->value);
    *ret_result = -ENOMEM;
    if (!text)
        return NULL;
    text = unquote_line(trim_spaces(normalize_value(text, COMMENTS_ANY) + 1));
    *ret_result = 0;
    if (*text == '\0')
        *ret_result = REFUSE(builder, "%s has no value; give it one, or remove the line",
                             shown(builder->reader, entry->key));
    else if (!text_is_printable(text))
        *ret_result = REFUSE(
            builder,
            "the line holds a control character or is not UTF-8; type it again and save the file as UTF-8");
    return *ret_result < 0 ? NULL : text;
}

int builder_clean_path(struct builder *builder, const char *written, const char **ret)
{
    *ret = NULL;
    if (same_text(written, "payload"))
        return 0;
    if (strstr(written, "[]"))
        return REFUSE(builder,
                      "[] stands for each entry only in a `fault` line; take one entry, as in packs.0.volts");

    /* People also write packs[0].volts and $.level. $.payload is how to name a key of that name. */
    const char *from = after_prefix(written, "$.") ? written + 2 : written;
    char path[PATH_LENGTH_MAX + 1];
    size_t length = 0;
    for (; *from && length < PATH_LENGTH_MAX; from++)
        if (*from != ']' && (*from != '[' || length > 0))
            path[length++] = *from == '[' ? '.' : *from;
    path[length] = '\0';
    if (*from || length == 0 || path[0] == '.' || path[length - 1] == '.' || strstr(path, ".."))
        return REFUSE(builder,
                      "%s is not a path; write the keys with a dot between them, as in battery.level",
                      shown(builder->reader, written));
    return keep_text(builder->reader, path, ret);
}

int builder_add_path(struct builder *builder, const char *written, size_t *ret)
{
    struct profile *profile = builder->profile;
    struct profile_path path = { .report = profile->report_count - 1 };
    int result = builder_clean_path(builder, written, &path.text);
    if (result < 0)
        return result;
    profile->reports[path.report].bare |= !path.text;
    for (*ret = 0; *ret < profile->path_count; (*ret)++)
        if (profile->paths[*ret].report == path.report && same_text(profile->paths[*ret].text, path.text))
            return 0;
    if (profile->path_count == PROFILE_PATHS_MAX)
        return REFUSE(builder, "a profile may read at most %d paths; leave some out", PROFILE_PATHS_MAX);
    profile->paths[profile->path_count++] = path;
    return 0;
}

struct profile_line *builder_find_line(const struct builder *builder, struct field_ref ref)
{
    for (size_t i = 0; ref.field && i < builder->profile->line_count; i++) {
        struct profile_line *line = &builder->profile->lines[i];
        if (line->key.field == ref.field && line->key.part == ref.part)
            return line;
    }
    return NULL;
}
