#include "gateway/config/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/config/normalize.h"
#include "gateway/config/permissions.h"

#define SECRET_MAX 65535 /* What MQTT can carry. */

int file_read(const char *path, size_t limit, struct buffer *out)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return -errno;
    char chunk[4 * KIB];
    while (out->size <= limit && !out->failed && !feof(file) && !ferror(file))
        buffer_append(out, chunk, fread(chunk, 1, sizeof chunk, file));
    int result = ferror(file) ? -errno : out->failed ? -ENOMEM : out->size > limit ? -EFBIG : 0;
    fclose(file);
    return result;
}

const char *path_beside_config(struct reader *reader, const char *name)
{
    const char *path = reader->config->path;
    const char *slash = strrchr(path, '/');
    int folder_length = slash && name[0] != '/' ? (int)(slash + 1 - path) : 0;
    return arena_printf(reader->arena, "%.*s%s", folder_length, path, name);
}

/* Sets *ret to NULL if there is no such credential. An empty line counts as none: systemd has no optional
 * credentials, so the unit passes an empty line when the file is missing. */
static int find_credential(struct reader *reader, const char *name, const char **ret)
{
    const char *folder = getenv("CREDENTIALS_DIRECTORY");
    *ret = NULL;
    /* The unit's own credentials may also be named by the paths that they were copied from. */
    if (service_credential_name(name))
        name = service_credential_name(name);
    if (!folder || folder[0] == '\0' || name[0] == '/')
        return 0;
    const char *path = arena_printf(reader->arena, "%s/%s", folder, name);
    struct stat status;
    if (path && stat(path, &status) == 0 && status.st_size > 1)
        *ret = path;
    return path ? 0 : -ENOMEM;
}

int file_refuse(struct reader *reader, const char *path, int code)
{
    struct error cure;
    return error_set(reader->error, code, "cannot read %s: %s%s%s", path, strerror(-code),
                     code == -EACCES ? "; " : "",
                     code == -EACCES ? permissions_cure(reader->config->path, path, &cure) : "");
}

static int refuse_file(struct reader *reader, unsigned line, const char *path, int code)
{
    return file_refuse(reader, path, code) == -ENOMEM ? code
                                                      : mistake(reader, line, "%s", reader->error->message);
}

/* A pipe or a device could hold up a reload for ever, so it is not even opened. */
static int check_readable(struct reader *reader, unsigned line, const char *path)
{
    struct stat status;
    if (stat(path, &status) < 0 || faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) < 0)
        return refuse_file(reader, line, path, -errno);
    return S_ISREG(status.st_mode) ? permissions_check(reader, path)
                                   : mistake(reader, line, "cannot read %s: it is not a regular file", path);
}

static int read_secret(struct reader *reader, unsigned line, const char *path, const char **ret)
{
    CLEANUP(buffer_done) struct buffer bytes = { 0 };
    int result = file_read(path, SECRET_MAX, &bytes);
    if (result < 0)
        return refuse_file(reader, line, path, result);

    CLEANUP(buffer_done) struct buffer secret = { 0 };
    normalize_encoding(bytes.data, bytes.size, &secret);
    if (secret.size > 0 && secret.data[secret.size - 1] == '\n')
        secret.size--;
    const char *text = buffer_text(&secret);
    if (secret.failed)
        return -ENOMEM;
    if (secret.size == 0 || strcspn(text, "\n") < secret.size)
        return mistake(reader, line, "%s must hold the secret alone, as one line of text", path);
    return keep_text(reader, text, ret);
}

/* NULL when memory runs out. */
static const char *locate(struct reader *reader, const char *name)
{
    const char *path = NULL;
    return find_credential(reader, name, &path) < 0 || path ? path : path_beside_config(reader, name);
}

int parse_file_path(const struct input *input, void *target)
{
    const char **path = target;
    *path = locate(input->reader, input->text);
    return *path ? check_readable(input->reader, input->line, *path) : -ENOMEM;
}

int parse_secret_file(const struct input *input, void *target)
{
    const char *path = NULL;
    int result = parse_file_path(input, &path);
    return result < 0 ? result : read_secret(input->reader, input->line, path, target);
}

int credential_read(struct reader *reader, unsigned line, const char *name, const char **ret)
{
    const char *path = locate(reader, name);
    if (!path || access(path, F_OK) < 0)
        return path ? 0 : -ENOMEM;
    int result = check_readable(reader, line, path);
    return result < 0 ? result : read_secret(reader, line, path, ret);
}
