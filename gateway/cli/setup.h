/* The steps that many subcommands begin with. Each prints what is wrong, and returns the exit status. */
#pragma once

#include "gateway/cli/cli.h"
#include "gateway/mqtt/blocking_client.h"

/* Loads the default file if `path` is NULL. With sudo, that file has the installed service's state folder. */
int cli_load_config(const char *path, struct config **ret);
int cli_load_config_with_origins(const char *path, struct config **ret);
/* The same without that folder: a gateway run by hand would leave files that the service cannot open. */
int cli_load_own_config(const char *path, struct config **ret);
/* For a command that needs only the profiles of a configuration. With no `path` it takes the default's, and a
 * mistake in those is only a warning. */
int cli_load_profiles(const char *path);
/* Fails if this build or this computer lacks what a robot's link needs. */
int cli_prepare_links(const struct config *config);
/* The same, and for what the notifications need. */
int cli_prepare_service(const struct config *config);

int cli_check_device_name(const char *name);

/* End the client with blocking_client_done(), whether this fails or not. */
int cli_connect(struct blocking_client *client, const struct broker_config *broker);

/* Has the signal set the flag. This one prints nothing, and returns 0 or a negative errno. */
int cli_set_on_signal(struct loop *loop, int number, bool *flag);
