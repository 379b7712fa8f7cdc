/* Writes batches to logbook.db. It blocks, so the service runs it on a worker. */
#pragma once

#include "gateway/storage/logbook/batch.h"
#include "gateway/storage/logbook/trim.h"

/* Set the folder, and zero the rest. */
struct logbook_writer {
    char *folder;
    bool in_a_hurry; /* It does not wait for the disk. For a replay, which can be run again. */
    sqlite3 *db;
    int64_t last_earlier_entry;
    bool was_opened;
};

struct write_outcome {
    struct buffer answers; /* A batch. A PICK_DEVICE stands before those of each device. */
    struct error error;
    bool replaced_damaged;
    bool over_limit; /* Something had to go for the limit. */
};

/* One transaction. `rules` may be NULL, for no trimming. The caller frees the answers. */
int logbook_write(struct logbook_writer *writer, const struct buffer *batch, const struct trim_rules *rules,
                  struct write_outcome *ret);
/* Closes the file. A later logbook_write() opens it again. */
void logbook_writer_close(struct logbook_writer *writer);

/* Returns 1, 0 or a negative errno. */
int logbook_knows(const char *folder, const char *name, struct error *error);
/* For a folder that no gateway is using. Returns whether the logbook knew the device. */
int logbook_forget_in(const char *folder, const char *name, struct error *error);
