#include "gateway/config/drop_ins.h"

#include <dirent.h>
#include <fnmatch.h>

#include "gateway/config/files.h"
#include "gateway/config/permissions.h"

static bool ends_in_conf(const char *name)
{
    return fnmatch("*.conf", name, 0) == 0;
}

/* Editors keep their locks and copies under names that start with . or #, or end in another way. */
static int looks_like_config(const struct dirent *file)
{
    static const char *const patterns[] = { "*.conf", "*.conf.txt", "*.cfg", "*.config", "*.ini" };
    for (size_t i = 0; !strchr(".#", file->d_name[0]) && i < LENGTH_OF(patterns); i++)
        if (fnmatch(patterns[i], file->d_name, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static int read_file(struct lines *lines, const char *path, size_t *room)
{
    struct reader *reader = lines->reader;
    struct stat status;
    /* A pipe could hold up a reload for ever. */
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return error_set(reader->error, -EINVAL, "cannot read %s: it is not a regular file", path);
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int result = file_read(path, *room, &text);
    if (result < 0)
        return file_refuse(reader, path, result);
    *room -= text.size;
    result = permissions_check(reader, path);
    return result < 0 ? result : lines_add_file(lines, path, text.data, text.size);
}

static int take_file(struct lines *lines, const char *folder, const char *name, size_t *room)
{
    const char *path = arena_printf(&lines->reader->scratch, "%s/%s", folder, name);
    if (path && ends_in_conf(name))
        return read_file(lines, path, room);
    if (!path || lines_add_source(lines, path, false) < 0)
        return -ENOMEM;
    return warn_of(lines->reader, lines->count, "this file is not read, as its name does not end in .conf");
}

int drop_ins_read(struct lines *lines)
{
    struct reader *reader = lines->reader;
    const char *folder = path_beside_config(reader, "conf.d");
    if (!folder)
        return -ENOMEM;
    struct dirent **files = NULL;
    int count = scandir(folder, &files, looks_like_config, compare_names);
    if (count < 0)
        return errno == ENOENT ? 0 : file_refuse(reader, folder, -errno);

    size_t room = CONFIG_FILE_MAX;
    int result = permissions_check(reader, folder);
    for (int i = 0; i < count; i++) {
        if (result == 0)
            result = take_file(lines, folder, files[i]->d_name, &room);
        free(files[i]);
    }
    free(files);
    return result;
}
