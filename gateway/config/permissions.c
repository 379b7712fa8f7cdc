#include "gateway/config/permissions.h"

#include <pwd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#define SERVICE_USER "robot2mqtt"

const char *service_credential_name(const char *path)
{
    static const char *const names[] = { "mqtt-password", "notify-url", "notify-token", "notify-secret" };
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        if (same_text(after_prefix(path, "/etc/robot2mqtt/"), names[i]))
            return names[i];
    return NULL;
}

bool permissions_let_read(const struct stat *file, uid_t user, gid_t group)
{
    mode_t needed = S_ISDIR(file->st_mode) ? S_IROTH | S_IXOTH : S_IROTH;
    unsigned shift = file->st_uid == user ? 6 : file->st_gid == group ? 3 : 0;
    return (file->st_mode >> shift & needed) == needed;
}

static bool is_service_config(const char *config_path)
{
    return same_text(config_path, CONFIG_DEFAULT_PATH) && sd_booted() > 0;
}

static bool is_folder(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISDIR(file.st_mode);
}

const char *permissions_cure(const char *config_path, const char *path, struct error *cure)
{
    if (!is_service_config(config_path))
        error_set(cure, 0, "let this user read it, or hand it over with systemd's LoadCredential=");
    else if (geteuid() != 0 && !getenv("CREDENTIALS_DIRECTORY"))
        error_set(cure, 0, "run this with sudo");
    else if (service_credential_name(path))
        error_set(cure, 0, "restart the service, which gets this file when it starts");
    else
        error_set(cure, 0, "run `chgrp " SERVICE_USER " %s && chmod %s %s` as root", path,
                  is_folder(path) ? "750" : "640", path);
    return cure->message;
}

static bool is_handed_over(const char *path)
{
    const char *folder = getenv("CREDENTIALS_DIRECTORY");
    return service_credential_name(path) || (folder && *folder && strncmp(path, folder, strlen(folder)) == 0);
}

int permissions_check(struct reader *reader, const char *path)
{
    struct config *config = reader->config;
    struct stat file;
    if (geteuid() != 0 || !is_service_config(config->path) || is_handed_over(path) ||
        config->service_obstacle || stat(path, &file) < 0)
        return 0;
    const struct passwd *user = getpwnam(SERVICE_USER);
    if (permissions_let_read(&file, user ? user->pw_uid : (uid_t)-1, user ? user->pw_gid : (gid_t)-1))
        return 0;
    struct error cure;
    config->service_obstacle = arena_printf(reader->arena, "root can read %s, but the service cannot; %s",
                                            path, permissions_cure(config->path, path, &cure));
    return config->service_obstacle ? 0 : -ENOMEM;
}
