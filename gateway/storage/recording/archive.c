#include "gateway/storage/recording/archive.h"

#include <stdio.h>
#include <unistd.h>

#include "gateway/runtime/log.h"

#define PROBE_INTERVAL MINUTE
/* So that a disk that passes each probe and fails each write does not have many events name missing files. */
#define PAUSE_AFTER_FAILURE (5 * MINUTE)
#define STOP_TIMEOUT (2 * SECOND)
#define QUEUED_FOR_NEW_FILES MIB
#define QUEUED_MAX (2 * MIB)

/* A write, or with no name a probe. It has all that the worker needs, so it may outlive the archive. */
struct errand {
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

static void run_errand(struct job *job)
{
    struct errand *errand = CONTAINER_OF(job, struct errand, job);
    errand->result = errand->name[0]
                         ? folder_write(errand->path, errand->name, errand->create, &errand->lines)
                         : folder_probe(errand->path, errand->trial);
}

static void end_errand(struct job *job)
{
    CLEANUP(freep) struct errand *errand = CONTAINER_OF(job, struct errand, job);
    struct archive *archive = errand->archive;
    archive->jobs--;
    archive->queued_bytes -= errand->lines.size;
    buffer_done(&errand->lines);
    if (errand->result < 0)
        note_failure(archive, errand->result);
    if (errand->result < 0 && errand->name[0])
        archive->next_probe_at = archive->loop->clock.now + PAUSE_AFTER_FAILURE;
    if (errand->result == 0 && errand->trial)
        archive->failing = false;
    if (errand->result == 0 && errand->create && !archive->failing)
        archive->failure_told = false;
}

int archive_write(struct archive *archive, const char *name, bool create, struct buffer *lines)
{
    size_t path_size = strlen(archive->path) + 1;
    struct errand *errand = lines->failed ? NULL : malloc(sizeof *errand + path_size);
    if (!errand) {
        buffer_done(lines);
        return -ENOMEM;
    }
    *errand = (struct errand){ { run_errand, end_errand },
                               archive,
                               .create = create,
                               .trial = !name[0] && archive->failing,
                               .lines = *lines };
    snprintf(errand->name, sizeof errand->name, "%s", name);
    memcpy(errand->path, archive->path, path_size);
    archive->jobs++;
    archive->queued_bytes += lines->size;
    *lines = (struct buffer){ 0 };

    int result = worker_submit(archive->worker, &errand->job);
    if (result < 0) {
        errand->result = result;
        end_errand(&errand->job);
    }
    return result;
}

void archive_keep_watch(struct archive *archive)
{
    usec_t now = archive->loop->clock.now;
    if (now < archive->next_probe_at || archive->jobs > 0)
        return;
    archive->next_probe_at = now + PROBE_INTERVAL;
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

int archive_init(struct archive *archive, struct loop *loop, const char *state_dir, bool probe)
{
    *archive = (struct archive){ loop };
    CLEANUP(freep) char *absolute = realpath(state_dir, NULL);
    char *path = NULL;
    if (asprintf(&path, "%s/recordings", absolute && state_dir[0] != '/' ? absolute : state_dir) < 0)
        return -ENOMEM;
    archive->path = path;
    if (probe) {
        archive->next_probe_at = loop->clock.now + PROBE_INTERVAL;
        int result = folder_probe(path, true);
        if (result < 0)
            note_failure(archive, result);
    }
    return worker_new(loop, "recordings", 1, &archive->worker);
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
