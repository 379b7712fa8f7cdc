/* Writes flight recordings to their folder on a worker, and tracks whether the disk is writable. */
#pragma once

#include "gateway/runtime/worker.h"
#include "gateway/storage/recording/folder.h"

struct archive {
    struct loop *loop;
    struct worker *worker;
    char *path; /* Of the folder. It is absolute. */
    size_t jobs;
    size_t queued_bytes;
    usec_t next_test_at;
    bool failing;
    bool failure_told; /* Since a recording was last written. */
};

/* With `test_write` it looks at the disk at once, and waits a second at most. End it with archive_done()
 * either way. */
int archive_init(struct archive *archive, struct loop *loop, const char *state_dir, bool test_write);
/* Runs the loop until all is written, but not for long. */
void archive_done(struct archive *archive);

/* Looks at the disk again now and then. It has no timer, so that an idle gateway sleeps. */
void archive_keep_watch(struct archive *archive);
/* Whether a new file can be expected to reach the disk. */
bool archive_takes_files(const struct archive *archive);
/* Whether so much waits for the disk that files should end early. */
bool archive_is_swamped(const struct archive *archive);
/* Empties `lines`, even if it fails. */
int archive_write(struct archive *archive, const char *name, bool create, struct buffer *lines);
