#include "base/text.h"

#include <math.h>

static const char REPLACEMENT[] = "\xEF\xBF\xBD";

/* Returns the length of the character that starts the text, or 0 if it is not valid UTF-8. */
static size_t read_character(const uint8_t *text, size_t size, uint32_t *ret)
{
    static const uint32_t shortest[] = { 0, 1, 0x80, 0x800, 0x10000 };
    size_t length = text[0] < 0x80 ? 1 : text[0] < 0xC0 ? 0 : text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
    if (length == 0 || length > size || text[0] > 0xF4)
        return 0;

    uint32_t character = length == 1 ? text[0] : text[0] & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        character = character << 6 | (text[i] & 0x3Fu);
    }
    if (character < shortest[length] || character > 0x10FFFF || (character >= 0xD800 && character <= 0xDFFF))
        return 0;
    *ret = character;
    return length;
}

static bool is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character < 0xA0) ||
           (character >= 0x2028 && character <= 0x202E) || (character >= 0x2066 && character <= 0x2069);
}

static size_t copy(char *to, size_t capacity, const char *from, size_t size, bool keep_controls)
{
    size_t written = 0;
    for (size_t at = 0; at < size;) {
        uint32_t character = 0;
        size_t length = read_character((const uint8_t *)from + at, size - at, &character);
        bool keep = length > 0 && (keep_controls || !is_control(character));
        size_t needed = keep ? length : sizeof REPLACEMENT - 1;
        if (written + needed >= capacity)
            break;
        memcpy(to + written, keep ? from + at : REPLACEMENT, needed);
        written += needed;
        at += LARGER(length, 1);
    }
    to[written] = '\0';
    return written;
}

size_t text_copy_valid(char *to, size_t capacity, const char *from, size_t size)
{
    return copy(to, capacity, from, size, true);
}

size_t text_copy_printable(char *to, size_t capacity, const char *from, size_t size)
{
    return copy(to, capacity, from, size, false);
}

bool text_is_printable(const char *text)
{
    for (size_t size = strlen(text), at = 0, length; at < size; at += length) {
        uint32_t character = 0;
        length = read_character((const uint8_t *)text + at, size - at, &character);
        if (length == 0 || is_control(character))
            return false;
    }
    return true;
}

bool text_to_number(const char *text, size_t size, double *ret)
{
    char digits[384]; /* The largest double has 309 before its point. */
    if (size == 0 || size >= sizeof digits)
        return false;
    memcpy(digits, text, size);
    digits[size] = '\0';
    if (strspn(digits, "0123456789+-.eE") != size)
        return false;

    char *end = NULL;
    double number = strtod(digits, &end);
    if (*end != '\0' || !isfinite(number))
        return false;
    *ret = number;
    return true;
}
