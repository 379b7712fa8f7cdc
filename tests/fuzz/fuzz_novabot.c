/* Each input is tried as it is, and encrypted, so that it also reaches the code behind the cipher. */
#include "codecs/novabot/cipher.h"
#include "tests/support/decoded.h"

#define SERIAL "LFIN0000000001"
#define TOPIC "Dart/Receive_mqtt/" SERIAL

static const struct settings defaults;

static bool may_be_recorded(const void *data, size_t size)
{
    CLEANUP(freep) uint8_t *copy = malloc(size + 1);
    memcpy(copy, data, size);
    return codec_find("novabot")->censor(&(struct payload){ TOPIC, data, size }, &defaults, copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    CLEANUP(buffer_done) struct buffer sealed = { 0 };
    buffer_append(&sealed, data, size);
    if (size == 0 || novabot_seal(&defaults, SERIAL, &sealed) < 0)
        return 0;

    CLEANUP(decoded_done) struct decoded raw = decode_with("novabot", NULL, TOPIC, data, size);
    CLEANUP(decoded_done)
    struct decoded opened = decode_with("novabot", NULL, TOPIC, sealed.data, sealed.size);
    /* The cipher changes nothing of the meaning. */
    if (opened.result == 0 && (raw.result != 0 || !cJSON_Compare(raw.reports, opened.reports, true)))
        abort();

    static const char pin[] = "\"pin_code\":";
    if (memmem(data, size, pin, strlen(pin)) && may_be_recorded(data, size))
        abort();
    if (may_be_recorded(sealed.data, sealed.size) && !may_be_recorded(data, size))
        abort();

    CLEANUP(freep) char *topic = strndup((const char *)data, size);
    struct decoded by_topic = decode_with("novabot", NULL, topic, "0123456789abcdef", 16);
    decoded_done(&by_topic);
    return 0;
}
