/* Decodes every case with each allocation failing in turn. The linker sends allocations here, with --wrap.
 * That does not reach into shared libraries, so cJSON and expat are handed the same functions. */
#include <expat.h>
#include <glob.h>
#include <stdio.h>

#include "base/json_read.h"
#include "codecs/codec.h"
#include "tests/support/cases.h"
#include "tests/support/unit.h"

static struct {
    bool watching;
    size_t count;
    size_t first_failure;
    size_t last_failure;
    long unfreed;
} heap;

static bool must_fail(void)
{
    if (!heap.watching)
        return false;
    size_t index = heap.count++;
    return index >= heap.first_failure && index <= heap.last_failure;
}

static void *counted(void *memory)
{
    heap.unfreed += heap.watching && memory;
    return memory;
}

/* Declares real_NAME and wrap_NAME, under the symbols that the linker wants. */
#define WRAP(type, name, ...)                               \
    type real_##name(__VA_ARGS__) __asm__("__real_" #name); \
    type wrap_##name(__VA_ARGS__) __asm__("__wrap_" #name); \
    type wrap_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t size)
{
    return must_fail() ? NULL : counted(real_malloc(size));
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return must_fail() ? NULL : counted(real_calloc(count, size));
}

WRAP(void *, realloc, void *memory, size_t size)
{
    if (!memory)
        return wrap_malloc(size);
    return must_fail() ? NULL : real_realloc(memory, size);
}

WRAP(char *, strdup, const char *text)
{
    return must_fail() ? NULL : counted(real_strdup(text));
}

WRAP(char *, strndup, const char *text, size_t size)
{
    return must_fail() ? NULL : counted(real_strndup(text, size));
}

WRAP(void, free, void *memory)
{
    heap.unfreed -= heap.watching && memory;
    real_free(memory);
}

WRAP(XML_Parser, XML_ParserCreate, const XML_Char *encoding)
{
    static const XML_Memory_Handling_Suite suite = { wrap_malloc, wrap_realloc, wrap_free };
    return XML_ParserCreate_MM(encoding, &suite, NULL);
}

struct outcome {
    struct sink sink;
    struct buffer lines; /* One for each report. */
    size_t refusal_count;
    size_t allocation_count;
};

static void keep_report(struct sink *sink, struct report *report)
{
    struct buffer *lines = &CONTAINER_OF(sink, struct outcome, sink)->lines;
    heap.watching = false;
    buffer_printf(lines, "%s:", report->type->name);
    report_put_fields(lines, report);
    report_put_alerts(lines, report);
    buffer_append_char(lines, '\n');
    heap.watching = true;
}

static void count_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    CONTAINER_OF(sink, struct outcome, sink)->refusal_count++;
}

static void outcome_done(struct outcome *outcome)
{
    buffer_done(&outcome->lines);
}

static struct outcome run(const struct codec *codec, const struct payload *payload, size_t first_failure,
                          size_t last_failure)
{
    struct outcome outcome = { { .report = keep_report, .refuse = count_refusal } };
    heap = (__typeof__(heap)){ true, 0, first_failure, last_failure };
    int result = codec_decode(codec, payload, &(struct settings){ 0 }, &outcome.sink);
    heap.watching = false;
    assert_int_equal(heap.unfreed, 0);
    assert_true(result == 0 || outcome.refusal_count > 0);
    outcome.allocation_count = heap.count;
    return outcome;
}

/* A report may be missing only with a refusal, and none may be half there. */
static bool is_whole_or_refused(struct outcome *got, struct outcome *full)
{
    const char *all = buffer_text(&full->lines);
    for (const char *line = buffer_text(&got->lines), *end; (end = strchr(line, '\n')); line = end + 1)
        if (!memmem(all, full->lines.size, line, (size_t)(end + 1 - line)))
            return false;
    return got->refusal_count > 0 || got->lines.size == full->lines.size;
}

/* Returns how many allocations the payload needs. */
static size_t fail_each_allocation(const char *name, const struct codec *codec, const struct payload *payload)
{
    CLEANUP(outcome_done) struct outcome full = run(codec, payload, SIZE_MAX, SIZE_MAX);
    for (size_t i = 0; i < full.allocation_count; i++) {
        CLEANUP(outcome_done) struct outcome once = run(codec, payload, i, i);
        CLEANUP(outcome_done) struct outcome from_then_on = run(codec, payload, i, SIZE_MAX);
        if (!is_whole_or_refused(&once, &full) || !is_whole_or_refused(&from_then_on, &full))
            fail_msg("%s is decoded wrongly when allocation %zu fails", name, i);
    }
    CLEANUP(outcome_done) struct outcome after = run(codec, payload, SIZE_MAX, SIZE_MAX);
    assert_string_equal(buffer_text(&after.lines), buffer_text(&full.lines));
    return full.allocation_count;
}

static void no_failure_gives_half_a_report_or_a_leak(void **state)
{
    cJSON_InitHooks(&(cJSON_Hooks){ wrap_malloc, wrap_free });
    glob_t files;
    assert_int_equal(glob(TESTS_DIR "/cases/*.json", 0, NULL, &files), 0);

    size_t allocations = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        CLEANUP(json_freep) cJSON *cases = cases_read(files.gl_pathv[i]);
        for (const cJSON *example = cases->child; example; example = example->next) {
            const struct codec *codec = codec_find(json_member_text(example, "codec"));
            assert_non_null(codec);
            CLEANUP(buffer_done) struct buffer bytes = case_bytes(example);
            struct payload payload = { json_member_text(example, "topic"),
                                       (const uint8_t *)buffer_text(&bytes), bytes.size };
            allocations += fail_each_allocation(json_member_text(example, "name"), codec, &payload);
        }
    }
    globfree(&files);
    print_message("%zu allocations were failed in turn\n", allocations);
    assert_true(allocations > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_failure_gives_half_a_report_or_a_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
