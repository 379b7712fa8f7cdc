/* Any bytes give either a whole profile, or a printable message that names a line. The text that a recording
 * carries of a profile gives the same one, and its tests run without harm. */
#include "gateway/profiles/profiles.h"
#include "gateway/profiles/run_tests.h"

#define PATH "toy.conf"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_message(const char *message)
{
    struct error printable;
    text_copy_printable(printable.message, sizeof printable.message, message, strlen(message));
    const char *line = after_prefix(message, PATH ":");
    require(same_text(printable.message, message) && line && strtol(line, NULL, 10) > 0);
}

static void check_profile(const struct profile_file *file)
{
    struct error error;
    for (size_t i = 0; i < file->test_count; i++)
        require(profile_test_run(file, &file->tests[i], &error) == 0 ||
                after_prefix(error.message, PATH ":"));

    CLEANUP(profile_freep) struct profile_file *again = NULL;
    require(profile_parse(PATH, file->text, strlen(file->text), &again, &error) == 0);
    require(again->profile.line_count == file->profile.line_count &&
            again->profile.path_count == file->profile.path_count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    require(profiles_add_shipped(&error) == 0);
    size_t profiles = profiles_count();
    enum field_id fields = catalogue_end;
    const struct profile_file *file = NULL;
    if (profiles_add_text(PATH, (const char *)data, size, &file, &error) < 0)
        check_message(error.message);
    else
        check_profile(file);
    profiles_keep_first(profiles);
    require(catalogue_end == fields);
    return 0;
}
