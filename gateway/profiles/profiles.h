/* The profiles of this process. Each becomes one of codecs[], and stays to the end. Thread: the one that
 * decodes. */
#pragma once

#include "base/json_read.h"
#include "gateway/profiles/profile_file.h"

/* Reads those that are built into the program, once. */
int profiles_add_shipped(struct error *error);

/* Reads profiles/ beside a configuration file. There need be no such folder. With `running`, a profile that
 * would replace another is refused, since robots may be using that one. Unchanged ones are passed over. */
int profiles_add_folder(const char *config_path, bool running, struct error *error);

/* For `profile test`: it replaces any other. */
int profiles_add_file(const char *path, const struct profile_file **ret, struct error *error);
int profiles_add_text(const char *path, const char *text, size_t size, const struct profile_file **ret,
                      struct error *error);

/* To take back what was added since, while nothing uses it yet. */
size_t profiles_count(void);
void profiles_keep_first(size_t count);

/* Writes the member `profiles` of a recording's header: those that the configuration uses. */
void profiles_put_json(struct buffer *out, const struct config *config);
int profiles_add_recorded(const cJSON *header, struct error *error);
