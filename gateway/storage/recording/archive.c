#include "gateway/storage/recording/archive.h"

#include <stdio.h>
#include <unistd.h>

#include "gateway/runtime/log.h"

#define TEST_WRITE_INTERVAL MINUTE
/* A disk may pass the test write and fail the real one. The pause limits how many events then name a missing
 * file. */
#define PAUSE_AFTER_FAILURE (5 * MINUTE)
#define START_TIMEOUT SECOND
#define STOP_TIMEOUT (2 * SECOND)
#define QUEUED_FOR_NEW_FILES MIB
#define QUEUED_MAX (2 * MIB)

/* A write, or with no name a test write. It has all that the worker needs, so it may outlive the archive. */
struct archive_job {
    struct job job;
    struct archive *archive;
    char name[FOLDER_NAME_MAX];
    bool create;
    bool trial;
    struct buffer lines;
    int result;
    char path[];
};

static void note_failure(struct archive *archive, int cause)
{
    if (!archive->failure_told)
        log_line(
            LOG_WARNING, NULL,
            "flight recordings cannot be saved in %s (%s); alerts go on without them until that is mended",
            archive->path, strerror(-cause));
    archive->failing = archive->failure_told = true;
}

static void run_task(struct job *job)
{
    struct archive_job *task = CONTAINER_OF(job, struct archive_job, job);
    task->result = task->name[0] ? folder_write(task->path, task->name, task->create, &task->lines)
                                 : folder_test_write(task->path, task->trial);
}

static void end_task(struct job *job)
{
    CLEANUP(freep) struct archive_job *task = CONTAINER_OF(job, struct archive_job, job);
    struct archive *archive = task->archive;
    archive->jobs--;
    archive->queued_bytes -= task->lines.size;
    buffer_done(&task->lines);
    if (task->result < 0)
        note_failure(archive, task->result);
    if (task->result < 0 && task->name[0])
        archive->next_test_at = archive->loop->clock.now + PAUSE_AFTER_FAILURE;
    if (task->result == 0 && task->trial)
        archive->failing = false;
    if (task->result == 0 && task->create && !archive->failing)
        archive->failure_told = false;
}

int archive_write(struct archive *archive, const char *name, bool create, struct buffer *lines)
{
    size_t path_size = strlen(archive->path) + 1;
    struct archive_job *task = lines->failed ? NULL : malloc(sizeof *task + path_size);
    if (!task) {
        buffer_done(lines);
        return -ENOMEM;
    }
    *task = (struct archive_job){ { run_task, end_task },
                                  archive,
                                  .create = create,
                                  .trial = !name[0] && archive->failing,
                                  .lines = *lines };
    snprintf(task->name, sizeof task->name, "%s", name);
    memcpy(task->path, archive->path, path_size);
    archive->jobs++;
    archive->queued_bytes += lines->size;
    *lines = (struct buffer){ 0 };

    int result = worker_submit(archive->worker, &task->job);
    if (result < 0) {
        task->result = result;
        end_task(&task->job);
    }
    return result;
}

void archive_keep_watch(struct archive *archive)
{
    usec_t now = archive->loop->clock.now;
    if (now < archive->next_test_at || archive->jobs > 0)
        return;
    archive->next_test_at = now + TEST_WRITE_INTERVAL;
    archive_write(archive, "", false, &(struct buffer){ 0 });
}

bool archive_takes_files(const struct archive *archive)
{
    return !archive->failing && archive->queued_bytes < QUEUED_FOR_NEW_FILES;
}

bool archive_is_swamped(const struct archive *archive)
{
    return archive->queued_bytes >= QUEUED_MAX;
}

int archive_init(struct archive *archive, struct loop *loop, const char *state_dir, bool test_write)
{
    *archive = (struct archive){ loop };
    CLEANUP(freep) char *absolute = state_dir[0] == '/' ? NULL : realpath(state_dir, NULL);
    char *path = NULL;
    if (asprintf(&path, "%s/recordings", absolute ? absolute : state_dir) < 0)
        return -ENOMEM;
    archive->path = path;
    int result = worker_new(loop, "recordings", 1, &archive->worker);
    if (result < 0 || !test_write)
        return result;
    /* No event names a file until the trial has passed. */
    archive->failing = true;
    archive_keep_watch(archive);
    worker_wait(archive->worker, START_TIMEOUT);
    return 0;
}

void archive_done(struct archive *archive)
{
    struct clock *clock = &archive->loop->clock;
    for (usec_t deadline = clock->now + STOP_TIMEOUT; archive->jobs > 0 && clock->now < deadline;)
        if (loop_run(archive->loop, clock->now + LOOP_TICK) < 0)
            break;
    worker_free(TAKE(archive->worker), 100 * MILLISECOND);
    free(TAKE(archive->path));
}
