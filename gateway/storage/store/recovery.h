/* What is done about a file that is damaged, deleted, or was set aside. Private to this folder.
 * A `note` or `repair` gets words on what was done, if anything was. */
#pragma once

#include "gateway/storage/store/database.h"

/* Closes the damaged file and moves it out of the way, for recovery_rescue(). `error` tells of the damage. */
int recovery_set_aside(struct database *database, struct error *error);

/* These two fill a file that is open for writing. With `first`, no message has been read yet, so the old ones
 * can go first. `older_devices` is as in import.h. */

/* Copies what can be read of a file that was set aside, and keeps it as state.db.damaged-N. */
void recovery_rescue(struct database *database, bool first, struct message_list *older_devices,
                     struct error *repair);
/* Moves in what each sound state.db.damaged-N holds, and deletes it. Release 0.1.0 set sound files aside on
 * SQLite 3.46. */
void recovery_take_back(struct database *database, bool first, struct message_list *older_devices,
                        struct error *note);

/* Whether the folder's path still leads to the open file and its log. */
bool recovery_is_in_place(const struct database *database);
/* Writes the file anew, from the one that is still open. After a failure, that one stays open. */
int recovery_replace_deleted(struct database *database, struct error *repair, struct error *error);
