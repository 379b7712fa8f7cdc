#include "gateway/outputs/http/access.h"
#include "tests/support/unit.h"

static bool is_ours(const char *header)
{
    return host_is_ours(header, "Shed.home.example",
                        &(struct text_list){ (const char *[]){ "robots.example" }, 1 });
}

static void addresses_and_our_own_names_are_answered(void **state)
{
    const char *const headers[] = {
        "127.0.0.1",         "192.0.2.7:9470",     "[::1]", "[2001:DB8::1]:80",
        "localhost:9470",    "LocalHost.",         "shed",  "shed.local:9470",
        "shed.home.example", "Robots.Example:443", NULL,
    };
    for (size_t i = 0; i < LENGTH_OF(headers); i++)
        if (!is_ours(headers[i]))
            fail_msg("%s was refused", headers[i]);
}

static void names_that_someone_else_can_own_are_refused(void **state)
{
    char long_name[1000] = "";
    memset(long_name, 'a', sizeof long_name - 1);
    const char *const headers[] = {
        "other.example",
        "127.0.0.1.other.example",
        "localhost.other.example",
        "shed.other.example",
        "sheds",
        "a.robots.example",
        "localhost:80@other.example",
        "[::1",
        "[::1]other.example",
        "",
        ".",
        ":80",
        long_name,
    };
    for (size_t i = 0; i < LENGTH_OF(headers); i++)
        if (is_ours(headers[i]))
            fail_msg("%s was let in", headers[i]);
}

static void only_the_whole_token_lets_in(void **state)
{
    const struct {
        const char *header;
        bool good;
    } rows[] = {
        { "Bearer se:cret", true },
        { "bearer   se:cret", true },
        { "Basic YW55OnNlOmNyZXQ=", true }, /* any:se:cret */
        { "BASIC OnNlOmNyZXQ=", true },     /* :se:cret */
        { "Basic c2U6Y3JldA==", false },    /* se:cret */
        { "Basic OnNlOmNyZXQA", false },    /* :se:cret and a NUL */
        { "Basic c2VjcmV0", false },        /* secret */
        { "Basic se:cret", false },
        { "Basic ", false },
        { "Bearer se:cre", false },
        { "Bearer se:crets", false },
        { "Bearer SE:CRET", false },
        { "Bearer ", false },
        { "Bearerse:cret", false },
        { "se:cret", false },
        { NULL, false },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++)
        if (authorization_has_token(rows[i].header, "se:cret") != rows[i].good)
            fail_msg("row %zu", i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_and_our_own_names_are_answered),
        cmocka_unit_test(names_that_someone_else_can_own_are_refused),
        cmocka_unit_test(only_the_whole_token_lets_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
