#include "gateway/config/environment.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/config/sections.h"
#include "gateway/config/suggestion.h"

#define PREFIX "ROBOT2MQTT_"
#define VARIABLES_MAX 1000

/* Kubernetes sets these in every pod, for each service whose name starts with ours. */
static bool is_from_kubernetes(const char *variable)
{
    static const char *const patterns[] = {
        "*_SERVICE_HOST=*", "*_SERVICE_PORT*=*",    "*_PORT=tcp://*",
        "*_PORT=udp://*",   "*_PORT_[0-9]*_TCP*=*", "*_PORT_[0-9]*_UDP*=*",
    };
    for (size_t i = 0; i < LENGTH_OF(patterns); i++)
        if (fnmatch(patterns[i], variable, 0) == 0)
            return true;
    return false;
}

/* What follows the kind and its _, or NULL. A variable has _ where a kind has -. */
static const char *key_after(const char *name, const char *kind)
{
    for (; *kind; kind++, name++)
        if (*name != (*kind == '-' ? '_' : *kind))
            return NULL;
    return name[0] == '_' && name[1] != '\0' ? name + 1 : NULL;
}

static const char *to_uppercase(char *text)
{
    for (char *at = text; *at; at++)
        *at = *at == '-' ? '_' : (char)toupper((unsigned char)*at);
    return text;
}

/* The kind that the first `length` characters are a typo of, or NULL. */
static const char *meant_kind(const char *name, size_t length)
{
    char given[64];
    snprintf(given, sizeof given, "%.*s", (int)length, name);
    struct suggestion suggestion = { given };
    bool named = false;
    const char *kind;
    for (size_t i = 0; (kind = sections_kind_name(i, &named)); i++)
        if (!named)
            suggestion_offer(&suggestion, kind);
    return suggestion_is_close(&suggestion) ? suggestion.nearest : NULL;
}

/* Other programs may use our prefix too, so only what is nearly a setting is a mistake. */
static int refuse_variable(struct reader *reader, unsigned line, const char *name)
{
    for (const char *end = name; (end = strchr(end, '_')); end++) {
        const char *kind = meant_kind(name, (size_t)(end - name));
        if (!kind)
            continue;
        char *better = arena_printf(&reader->scratch, PREFIX "%s%s", kind, end);
        return better ? mistake(reader, line, "unknown section; did you mean %s?", to_uppercase(better))
                      : -ENOMEM;
    }
    return warn_of(reader, line,
                   "this variable sets nothing; a setting is " PREFIX "<SECTION>_<KEY>, as in " PREFIX
                   "MQTT_URL");
}

static int read_variable(struct lines *lines, const char *variable)
{
    struct reader *reader = lines->reader;
    char *value = arena_copy(&reader->scratch, variable, strlen(variable));
    if (!value)
        return -ENOMEM;
    char *name = strsep(&value, "=");
    /* A value that was read from a file often brings its line end along. */
    for (char *end = value + strlen(value); end > value && strchr("\r\n", end[-1]);)
        *--end = '\0';
    if (value[0] == '\0')
        return 0;
    if (lines_add_source(lines, name, true) < 0)
        return -ENOMEM;

    name = to_lowercase(name + strlen(PREFIX));
    bool named = false;
    const char *kind;
    for (size_t i = 0; (kind = sections_kind_name(i, &named)); i++) {
        const char *key = key_after(name, kind);
        if (key && named)
            return mistake(reader, lines->count,
                           "a variable cannot set [%s NAME], or any section with a name; write it in a file",
                           kind);
        if (key)
            return lines_add_setting(lines, kind, key, value);
    }
    return refuse_variable(reader, lines->count, name);
}

static int compare_variables(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

int environment_read(struct lines *lines)
{
    const char *ours[VARIABLES_MAX];
    size_t count = 0;
    for (char **each = environ; each && *each; each++) {
        if (strncasecmp(*each, PREFIX, strlen(PREFIX)) != 0 || !strchr(*each, '=') ||
            is_from_kubernetes(*each))
            continue;
        if (count == VARIABLES_MAX)
            return error_set(lines->reader->error, -E2BIG, "more than %d variables start with " PREFIX,
                             VARIABLES_MAX);
        ours[count++] = *each;
    }
    qsort(ours, count, sizeof *ours, compare_variables);
    int result = 0;
    for (size_t i = 0; result == 0 && i < count; i++)
        result = read_variable(lines, ours[i]);
    return result;
}
