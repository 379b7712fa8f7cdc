/* Sets a damaged file aside, and takes back one that is sound after all. Private to this folder. */
#pragma once

#include "gateway/storage/store/database.h"

/* Closes the damaged file and moves it aside. `error` tells of the damage, and gets the file's new name. */
int recovery_set_aside(struct database *database, struct error *error);

/* Moves what each sound state.db.damaged-N holds into the open file, and deletes it. Release 0.1.0 set sound
 * files aside on SQLite 3.46. With `first`, no message has been read yet, so the old ones can go first.
 * `older_devices` is as in import.h. `note` says what was done, if anything. */
void recovery_take_back(struct database *database, bool first, struct message_list *older_devices,
                        struct error *note);
