#include "gateway/config/load.h"

#include "gateway/config/drop_ins.h"
#include "gateway/config/environment.h"
#include "gateway/config/files.h"
#include "gateway/config/merge.h"
#include "gateway/config/origins.h"
#include "gateway/config/permissions.h"
#include "gateway/config/sections.h"

struct request {
    const char *path;
    const char *text; /* In place of all the sources, if not NULL. */
    size_t size;
    bool may_be_missing;
    bool with_origins;
};

static int refuse_missing(struct reader *reader)
{
    return error_set(reader->error, -ENOENT, "cannot read %s: %s; create it, or name another file with -c",
                     reader->config->path, strerror(ENOENT));
}

static int read_main_file(struct lines *lines, const struct request *request)
{
    struct reader *reader = lines->reader;
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int result = file_read(request->path, CONFIG_FILE_MAX, &text);
    if (result == -ENOENT)
        return request->may_be_missing ? 0 : refuse_missing(reader);
    if (result < 0)
        return file_refuse(reader, request->path, result);
    reader->config->has_file = true;
    result = permissions_check(reader, request->path);
    return result < 0 ? result : lines_add_file(lines, request->path, text.data, text.size);
}

static int read_sources(struct lines *lines, const struct request *request)
{
    if (request->text)
        return lines_add_file(lines, request->path, request->text, request->size);
    int result = read_main_file(lines, request);
    if (result == 0)
        result = drop_ins_read(lines);
    if (result == 0)
        result = environment_read(lines);
    if (result == 0 && !lines->reader->config->has_file && lines->sections.size == 0)
        result = refuse_missing(lines->reader);
    return result;
}

static int read_all(struct config *config, const struct request *request, struct error *error)
{
    CLEANUP(config_reader_done) struct reader reader = { config, config->arena, error };
    CLEANUP(lines_done) struct lines lines = { &reader };
    int result = keep_text(&reader, request->path, &config->path);
    if (result == 0 && request->with_origins)
        result = origins_start(&reader);
    if (result == 0)
        result = read_sources(&lines, request);
    if (result < 0)
        return result;
    lines_finish(&lines);
    result = merge_sections(&reader);
    return result < 0 ? result : sections_read(&reader);
}

static int load(const struct request *request, struct config **ret, struct error *error)
{
    CLEANUP(config_freep) struct config *config = calloc(1, sizeof *config);
    if (config)
        config->arena = calloc(1, sizeof *config->arena);
    int result = config && config->arena ? read_all(config, request, error) : -ENOMEM;
    if (result == -ENOMEM)
        return error_set(error, result, "cannot read %s: %s", request->path, strerror(ENOMEM));
    if (result == 0)
        *ret = TAKE(config);
    return result;
}

int config_load(const char *path, struct config **ret, struct error *error)
{
    return load(&(struct request){ path, .may_be_missing = same_text(path, CONFIG_DEFAULT_PATH) }, ret,
                error);
}

int config_load_with_origins(const char *path, struct config **ret, struct error *error)
{
    struct request request = { path, .may_be_missing = same_text(path, CONFIG_DEFAULT_PATH),
                               .with_origins = true };
    return load(&request, ret, error);
}

int config_reload(const struct config *before, struct config **ret, struct error *error)
{
    return load(&(struct request){ before->path, .may_be_missing = !before->has_file }, ret, error);
}

int config_parse(const char *path, const char *text, size_t size, struct config **ret, struct error *error)
{
    return load(&(struct request){ path, text ? text : "", size }, ret, error);
}
