/* The installed service runs with no privileges, so root can read files that it cannot. */
#pragma once

#include <sys/stat.h>

#include "gateway/config/reader.h"

/* The name of the credential as which the unit hands this file over, or NULL. */
const char *service_credential_name(const char *path);

/* `user` and `group` are -1 where the service has no lasting ones. */
bool permissions_let_read(const struct stat *file, uid_t user, gid_t group);

/* What to do about an unreadable file of the configuration at `config_path`. Returns cure->message. */
const char *permissions_cure(const char *config_path, const char *path, struct error *cure);

/* Sets service_obstacle if root reads a file of the service's configuration that the service could not. */
int permissions_check(struct reader *reader, const char *path);
