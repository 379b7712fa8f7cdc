#include "codecs/secrets.h"

#include <ctype.h>

#include "base/compressed.h"
#include "base/json_read.h"
#include "base/text.h"

#define TOKEN_LENGTH_MIN 24

static bool is_word_start(const char *name, const char *at)
{
    unsigned char before = at > name ? (unsigned char)at[-1] : ' ';
    return !isalpha(before) || (islower(before) && isupper((unsigned char)*at));
}

/* "pin" is a word of pin_code and userPin, and not of mapping. */
static bool has_word(const char *name, const char *word)
{
    for (const char *at = name; (at = strcasestr(at, word)); at++) {
        const char *end = at + strlen(word);
        if (is_word_start(name, at) && (!isalpha((unsigned char)*end) || is_word_start(name, end)))
            return true;
    }
    return false;
}

bool name_looks_secret(const char *name)
{
    static const char *const anywhere[] = { "passw",  "passphrase", "passcode",  "secret",
                                            "token",  "credential", "apikey",    "pincode",
                                            "cookie", "authoriz",   "privatekey" };
    static const char *const words[] = { "pass", "pwd", "pw", "psk", "pin", "puk", "key", "auth", "jwt" };
    for (size_t i = 0; i < LENGTH_OF(anywhere); i++)
        if (strcasestr(name, anywhere[i]))
            return true;
    for (size_t i = 0; i < LENGTH_OF(words); i++)
        if (has_word(name, words[i]))
            return true;
    return false;
}

bool value_looks_secret(const char *text)
{
    const char *url = strstr(text, "://");
    if (strstr(text, "-----BEGIN") || (url && strpbrk(url, "@?")) ||
        (strpbrk(text, "=:") && name_looks_secret(text)))
        return true;
    size_t run = 0;
    bool has_digit = false;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        run = isalnum(*at) || strchr("+/=_-", *at) ? run + 1 : 0;
        has_digit = run > 0 && (has_digit || isdigit(*at));
        if (run >= TOKEN_LENGTH_MIN && has_digit)
            return true;
    }
    return false;
}

/* These walk JSON that the parser has accepted. */

static size_t string_end(const char *json, size_t at)
{
    for (at++; json[at] != '"'; at++)
        at += json[at] == '\\';
    return at + 1;
}

static size_t value_end(const char *json, size_t size, size_t at)
{
    for (size_t depth = 0; at < size && (depth > 0 || !strchr(",}]", json[at]));) {
        depth += json[at] == '{' || json[at] == '[';
        depth -= json[at] == '}' || json[at] == ']';
        at = json[at] == '"' ? string_end(json, at) : at + 1;
    }
    return at;
}

/* Each secret becomes a 0 and spaces. Returns whether there was any. */
static bool blank_secrets(char *json, size_t size)
{
    bool found = false;
    for (size_t at = 0; at < size;) {
        if (json[at] != '"') {
            at++;
            continue;
        }
        size_t start = at;
        at = string_end(json, at);
        char name[TEXT_MAX + 1];
        text_copy_valid(name, sizeof name, json + start + 1, at - start - 2);
        while (at < size && isspace((unsigned char)json[at]))
            at++;
        /* An escape could spell any name. */
        if (at == size || json[at] != ':' || !(name_looks_secret(name) || strstr(name, "\\u00")))
            continue;
        size_t end = value_end(json, size, ++at);
        memset(json + at, ' ', end - at);
        json[at] = '0';
        found = true;
    }
    return found;
}

static bool is_json(const char *text, size_t size)
{
    CLEANUP(json_freep) cJSON *root = NULL;
    return json_parse_allowing_nan(text, size, &root) == REFUSAL_NONE;
}

bool censor_by_name(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    const char *last_level = payload->topic ? strrchr(payload->topic, '/') : NULL;
    if (last_level && name_looks_secret(last_level))
        return false;
    CLEANUP(buffer_done) struct buffer plain = { 0 };
    if (is_compressed(copy, payload->size)) {
        if (inflate_all(copy, payload->size, PAYLOAD_MAX, &plain) != REFUSAL_NONE ||
            !is_json(buffer_text(&plain), plain.size))
            return false;
        return !blank_secrets(plain.data, plain.size) || deflate_into(&plain, copy, payload->size);
    }
    if (is_json((const char *)copy, payload->size)) {
        blank_secrets((char *)copy, payload->size);
        return true;
    }
    /* Nobody can tell what in a long text, or in broken JSON, is private. */
    char bare[TEXT_MAX + 1];
    text_copy_valid(bare, sizeof bare, (const char *)copy, payload->size);
    return payload->size <= TEXT_MAX && !strpbrk(bare, "{\"") && !name_looks_secret(bare);
}
