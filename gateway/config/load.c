#include "gateway/config/load.h"

#include "gateway/config/files.h"
#include "gateway/config/lines.h"
#include "gateway/config/permissions.h"
#include "gateway/config/sections.h"

#define FILE_MAX (64 * MIB)

static int read_text(struct config *config, const char *path, const char *text, size_t size,
                     struct error *error)
{
    CLEANUP(lines_done) struct lines lines = { 0 };
    struct reader reader = { config, config->arena, error };
    int result = keep_text(&reader, path, &config->path);
    if (result == 0)
        result = permissions_check(&reader, path);
    if (result == 0)
        result = lines_read(&lines, &reader, text, size);
    if (result == 0)
        result = sections_read(&reader);
    free(reader.vocabulary);
    return result;
}

int config_parse(const char *path, const char *text, size_t size, struct config **ret, struct error *error)
{
    CLEANUP(config_freep) struct config *config = calloc(1, sizeof *config);
    if (config)
        config->arena = calloc(1, sizeof *config->arena);
    int result = config && config->arena ? read_text(config, path, text, size, error) : -ENOMEM;
    if (result == -ENOMEM)
        return error_set(error, result, "cannot read %s: %s", path, strerror(ENOMEM));
    if (result == 0)
        *ret = TAKE(config);
    return result;
}

int config_load(const char *path, struct config **ret, struct error *error)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int result = file_read(path, FILE_MAX, &text);
    struct error cure;
    if (result == -EACCES)
        return error_set(error, result, "cannot read %s: %s; %s", path, strerror(EACCES),
                         permissions_cure(path, path, &cure));
    if (result < 0)
        return error_set(error, result, "cannot read %s: %s%s", path, strerror(-result),
                         result == -ENOENT ? "; create it, or name another file with -c" : "");
    return config_parse(path, text.data, text.size, ret, error);
}
