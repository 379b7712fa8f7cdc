#include "tests/support/cases.h"

#include <stdio.h>

#include "codecs/novabot/cipher.h"
#include "tests/support/unit.h"

struct buffer case_bytes(const cJSON *example)
{
    struct buffer bytes = { 0 };
    const char *wrap = json_member_text(example, "wrap");
    const char *text = json_member_text(example, "text");
    if (wrap && after_prefix(wrap, "m20-")) {
        const uint8_t header[16] = {
            0xEB, 0x91, 0xEB, 0x90, strlen(text) & 0xFF, strlen(text) >> 8, [8] = same_text(wrap, "m20-json")
        };
        buffer_append(&bytes, header, sizeof header);
    }
    if (text)
        buffer_append_text(&bytes, text);
    for (const char *hex = json_member_text(example, "hex"); hex && *hex; hex += 2)
        buffer_append_char(&bytes, (char)strtol((char[]){ hex[0], hex[1], '\0' }, NULL, 16));
    if (same_text(wrap, "novabot-aes"))
        assert_int_equal(novabot_seal(&(struct settings){ 0 },
                                      strrchr(json_member_text(example, "topic"), '/') + 1, &bytes),
                         0);
    return bytes;
}

cJSON *cases_read(const char *path)
{
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    CLEANUP(freep) char *text = NULL;
    assert_true(getdelim(&text, &(size_t){ 0 }, '\0', file) > 0);
    fclose(file);
    cJSON *cases = cJSON_Parse(text);
    assert_true(cJSON_GetArraySize(cases) > 0);
    return cases;
}
