#include "tests/support/configured.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>

#include "tests/support/unit.h"

static char folder[] = "/tmp/robot2mqtt-config-XXXXXX";
static struct config *latest;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *position)
{
    return remove(path);
}

static void clean_up(void)
{
    config_free(latest);
    nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

const char *config_scratch_path(const char *name)
{
    static char path[PATH_MAX];
    if (path[0] == '\0') {
        assert_non_null(mkdtemp(folder));
        assert_int_equal(atexit(clean_up), 0);
    }
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

void config_scratch_write(const char *name, const char *text)
{
    FILE *file = fopen(config_scratch_path(name), "we");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

const struct config *configured(const char *format, ...)
{
    CLEANUP(freep) char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    assert_true(length >= 0);

    struct error error;
    config_free(TAKE(latest));
    if (config_parse(config_scratch_path("test.conf"), text, (size_t)length, &latest, &error) < 0)
        fail_msg("%s\nin:\n%.2000s", error.message, text);
    return latest;
}

void assert_config_mistakes(const struct config_mistake *mistakes, size_t count)
{
    size_t wrong = 0;
    for (const struct config_mistake *each = mistakes; each < mistakes + count; each++) {
        CLEANUP(config_freep) struct config *config = NULL;
        struct error error = { "no mistake" };
        const char *path = config_scratch_path("test.conf");
        int result = config_parse(path, each->text, strlen(each->text), &config, &error);

        char place[PATH_MAX + 16];
        snprintf(place, sizeof place, "%s:%u: ", path, each->line);
        const char *message = after_prefix(error.message, place);
        if (result != -EINVAL || !message || !strstr(message, each->message) ||
            strcasestr(message, "hunter")) {
            print_error("%s\nwanted line %u with: %s\nbut got: %s\n\n", each->text, each->line, each->message,
                        error.message);
            wrong++;
        }
    }
    assert_int_equal(wrong, 0);
}
