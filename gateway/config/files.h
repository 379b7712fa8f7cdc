/* The configuration file, and the files that it names. */
#pragma once

#include "gateway/config/keys.h"

/* Reads to the end. Returns -EFBIG past the limit. */
int file_read(const char *path, size_t limit, struct buffer *out);
/* Sets the error for a file of the configuration that could not be read, and returns `code`. */
int file_refuse(struct reader *reader, const char *path, int code);

/* A relative name is taken from the folder of the configuration file. NULL when memory runs out. */
const char *path_beside_config(struct reader *reader, const char *name);

/* Both write a const char *, and look for a relative name among systemd's credentials first. */
int parse_file_path(const struct input *input, void *target);   /* the path of a readable file */
int parse_secret_file(const struct input *input, void *target); /* what the file holds */

/* Reads a systemd credential, or else the file of that name beside the configuration, which is how a command
 * in a shell gets the service's password. If there is neither, *ret stays as it is. */
int credential_read(struct reader *reader, unsigned line, const char *name, const char **ret);
