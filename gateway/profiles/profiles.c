#include "gateway/profiles/profiles.h"

#include <dirent.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/json_write.h"
#include "codecs/registry.h"
#include "gateway/config/files.h"

#define PROFILES_MAX 32
#define FOLDER "profiles"

static const struct {
    const char *name;
    const char *text;
    size_t size;
} shipped[] = {
#include "shipped_profiles.def"
};

enum profile_origin {
    PROFILE_SHIPPED,
    PROFILE_RECORDED, /* It replaces a shipped one only if the robot's owner had done so. */
    PROFILE_OWN,      /* It replaces any other. */
};

/* Oldest first. One that was replaced stays, as its fields are in the catalogue. */
static struct loaded {
    struct profile_file *file;
    enum profile_origin origin;
    const struct codec *replaced;
} loaded[PROFILES_MAX];
static size_t loaded_count;

/* NULL for NULL, and for a built-in make. */
static const struct loaded *find_loaded(const struct codec *codec)
{
    for (size_t i = 0; i < loaded_count; i++)
        if (&loaded[i].file->profile.codec == codec)
            return &loaded[i];
    return NULL;
}

static int add(struct profile_file **file, enum profile_origin origin, struct error *error)
{
    const struct codec *codec = &(*file)->profile.codec;
    const struct codec *replaced = codec_find(codec->name);
    if (loaded_count == PROFILES_MAX || !registry_replace_codec(replaced, codec))
        return error_set(error, -ENOSPC,
                         "%s: there may be at most %zu profiles beside the shipped ones; remove some",
                         (*file)->path, PROFILES_MAX - LENGTH_OF(shipped));
    loaded[loaded_count++] = (struct loaded){ TAKE(*file), origin, replaced };
    return 0;
}

size_t profiles_count(void)
{
    return loaded_count;
}

void profiles_keep_first(size_t count)
{
    while (loaded_count > count) {
        struct loaded *last = &loaded[--loaded_count];
        registry_replace_codec(&last->file->profile.codec, last->replaced);
        profile_free(last->file);
    }
}

int profiles_add_shipped(struct error *error)
{
    int result = 0;
    for (size_t i = loaded_count; result == 0 && i < LENGTH_OF(shipped); i++) {
        CLEANUP(profile_freep) struct profile_file *file = NULL;
        result = profile_parse(shipped[i].name, shipped[i].text, shipped[i].size, &file, error);
        if (result == 0)
            result = add(&file, PROFILE_SHIPPED, error);
    }
    return result;
}

int profiles_add_text(const char *path, const char *text, size_t size, const struct profile_file **ret,
                      struct error *error)
{
    CLEANUP(profile_freep) struct profile_file *file = NULL;
    int result = profiles_add_shipped(error);
    if (result == 0)
        result = profile_parse(path, text, size, &file, error);
    *ret = file;
    return file ? add(&file, PROFILE_OWN, error) : result;
}

/* One that is too big is left for profile_parse() to refuse. */
static int read_file(const char *path, struct buffer *text, struct error *error)
{
    int result = file_read(path, PROFILE_FILE_MAX, text);
    return result < 0 && result != -EFBIG
               ? error_set(error, result, "cannot read %s: %s", path, strerror(-result))
               : 0;
}

int profiles_add_file(const char *path, const struct profile_file **ret, struct error *error)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int result = read_file(path, &text, error);
    return result < 0 ? result : profiles_add_text(path, text.data, text.size, ret, error);
}

static int add_from_folder(const char *path, bool running, struct error *error)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    CLEANUP(profile_freep) struct profile_file *file = NULL;
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return 0;
    int result = read_file(path, &text, error);
    if (result == 0)
        result = profile_parse(path, text.data, text.size, &file, error);
    if (!file)
        return result;

    const char *type = file->profile.codec.name;
    const struct loaded *known = find_loaded(codec_find(type));
    bool own = known && known->origin == PROFILE_OWN;
    if (own && !same_text(known->file->path, path) && stat(known->file->path, &status) == 0)
        return error_set(error, -EINVAL, "%s: %s has the type %s too; remove one, or rename its type", path,
                         known->file->path, type);
    if (known && (own || running) && same_text(known->file->text, file->text))
        return 0;
    if (known && running)
        return error_set(error, -EINVAL, "%s: a change of the profile %s needs a restart", path, type);
    return add(&file, PROFILE_OWN, error);
}

/* Editors and package managers leave copies with other endings. */
static int is_profile_name(const struct dirent *entry)
{
    const char *ending = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && ending &&
           (strcasecmp(ending, ".conf") == 0 || strcasecmp(ending, ".ini") == 0 ||
            strcasecmp(ending, ".profile") == 0);
}

int profiles_add_folder(const char *config_path, bool running, struct error *error)
{
    int result = profiles_add_shipped(error);
    if (result < 0)
        return result;
    const char *slash = strrchr(config_path, '/');
    CLEANUP(buffer_done) struct buffer path = { 0 };
    buffer_printf(&path, "%.*s" FOLDER, slash ? (int)(slash + 1 - config_path) : 0, config_path);
    size_t folder_length = path.size;

    CLEANUP(freep) struct dirent **entries = NULL;
    int count = scandir(buffer_text(&path), &entries, is_profile_name, alphasort);
    if (count < 0 && errno != ENOENT && errno != ENOTDIR)
        return error_set(error, -errno, "cannot read %s: %s", buffer_text(&path), strerror(errno));
    for (int i = 0; i < count; i++) {
        path.size = folder_length;
        buffer_printf(&path, "/%s", entries[i]->d_name);
        if (result == 0)
            result = add_from_folder(buffer_text(&path), running, error);
        free(entries[i]);
    }
    return result;
}

void profiles_put_json(struct buffer *out, const struct config *config)
{
    bool any = false;
    for (size_t i = 0; i < config->make_count; i++) {
        const struct loaded *each = find_loaded(config->makes[i].codec);
        if (!each)
            continue;
        if (!any)
            json_open(out, "profiles", '[');
        any = true;
        json_open(out, NULL, '{');
        json_put_text(out, "type", each->file->profile.codec.name);
        json_put_bool(out, "shipped", each->origin == PROFILE_SHIPPED);
        json_put_text(out, "text", each->file->text);
        json_close(out, '}');
    }
    if (any)
        json_close(out, ']');
}

/* As with a built-in make, a recording of a shipped type gains from what this release has mended. */
static bool is_needed(const char *type, const cJSON *item)
{
    const struct codec *codec = codec_find(type);
    const struct loaded *known = find_loaded(codec);
    return !codec ||
           (known && known->origin == PROFILE_SHIPPED && !cJSON_IsTrue(json_member(item, "shipped")));
}

int profiles_add_recorded(const cJSON *header, struct error *error)
{
    const cJSON *list = json_member(header, "profiles");
    int result = list ? profiles_add_shipped(error) : 0;
    for (const cJSON *item = list ? list->child : NULL; result == 0 && item; item = item->next) {
        const char *type = json_member_text(item, "type");
        const char *text = json_member_text(item, "text");
        if (!type || !text || !is_needed(type, item))
            continue;
        CLEANUP(profile_freep) struct profile_file *file = NULL;
        result = profile_parse("its profile", text, strlen(text), &file, error);
        if (result == 0 && same_text(file->profile.codec.name, type))
            result = add(&file, PROFILE_RECORDED, error);
    }
    return result;
}
