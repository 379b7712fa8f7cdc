#include "codecs/novabot/cipher.h"

#include "codecs/novabot/options.h"
#include "crypto/aes.h"

/* The same in every device that is known. */
#define DEFAULT_KEY_PREFIX "abcdabcd1234"
#define DEFAULT_IV "abcd1234abcd1234"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

struct secrets {
    uint8_t key[AES_KEY_SIZE];
    uint8_t iv[AES_BLOCK_SIZE];
};

static struct secrets secrets_of(const struct settings *settings, const char *serial)
{
    const size_t prefix_size = AES_KEY_SIZE - NOVABOT_SERIAL_IN_KEY;
    struct secrets secrets;
    memcpy(secrets.key, setting_text(settings, NOVABOT_KEY_PREFIX, DEFAULT_KEY_PREFIX), prefix_size);
    memcpy(secrets.key + prefix_size, serial + strlen(serial) - NOVABOT_SERIAL_IN_KEY, NOVABOT_SERIAL_IN_KEY);
    memcpy(secrets.iv, setting_text(settings, NOVABOT_IV, DEFAULT_IV), AES_BLOCK_SIZE);
    return secrets;
}

static size_t skip_blanks(const uint8_t *data, size_t size, size_t at)
{
    while (at < size && data[at] <= ' ')
        at++;
    return at;
}

/* Spares nearly all ciphertexts the parser, and tells broken JSON from a wrong key. */
static bool starts_like_object(const uint8_t *data, size_t size)
{
    size_t mark = strlen(BYTE_ORDER_MARK);
    size_t at = skip_blanks(data, size, size >= mark && memcmp(data, BYTE_ORDER_MARK, mark) == 0 ? mark : 0);
    if (at == size || data[at] != '{')
        return false;
    at = skip_blanks(data, size, at + 1);
    return at < size && (data[at] == '"' || data[at] == '}');
}

/* REFUSAL_UNDECRYPTABLE means that the bytes are nothing like an object. */
static enum refusal parse_padded(const uint8_t *data, size_t size, cJSON **ret)
{
    if (!starts_like_object(data, size))
        return REFUSAL_UNDECRYPTABLE;
    /* Devices pad with NULs, or not at all. This takes a newline and PKCS#7 too. */
    while (data[size - 1] <= ' ')
        size--;
    return json_parse((const char *)data, size, ret);
}

static enum refusal parse_encrypted(const struct secrets *secrets, const struct payload *payload, cJSON **ret)
{
    CLEANUP(freep) uint8_t *plain = malloc(payload->size);
    if (!plain)
        return REFUSAL_NO_MEMORY;
    if (aes_cbc_decrypt(secrets->key, secrets->iv, payload->data, payload->size, plain) < 0)
        return REFUSAL_UNDECRYPTABLE;
    return parse_padded(plain, payload->size, ret);
}

int novabot_open(const struct settings *settings, const char *serial, const struct payload *payload,
                 struct sink *sink, cJSON **ret, bool *ret_encrypted)
{
    if (payload->size == 0)
        return sink_refuse(sink, REFUSAL_TRUNCATED, "it is empty");

    enum refusal cause = parse_padded(payload->data, payload->size, ret);
    bool whole_blocks = payload->size % AES_BLOCK_SIZE == 0;
    /* A ciphertext can start like an object, so a failed parse settles nothing. */
    *ret_encrypted = cause && whole_blocks;
    if (*ret_encrypted) {
        struct secrets secrets = secrets_of(settings, serial);
        enum refusal decrypted_cause = parse_encrypted(&secrets, payload, ret);
        if (decrypted_cause != REFUSAL_UNDECRYPTABLE)
            cause = decrypted_cause;
    }

    if (!cause)
        return 0;
    if (cause != REFUSAL_UNDECRYPTABLE)
        return sink_refuse(sink, cause, "its JSON cannot be read: %s", refusal_reason(cause));
    if (!whole_blocks)
        return sink_refuse(sink, cause, "it is no JSON object, and its %zu bytes are not whole cipher blocks",
                           payload->size);
    return sink_refuse(sink, cause,
                       "it does not decrypt to a JSON object; check the serial in the topic, and key_prefix "
                       "and iv in [novabot]");
}

int novabot_seal(const struct settings *settings, const char *serial, struct buffer *message)
{
    static const uint8_t padding[AES_BLOCK_SIZE];
    buffer_append(message, padding, -message->size % AES_BLOCK_SIZE);
    if (message->failed)
        return -ENOMEM;

    struct secrets secrets = secrets_of(settings, serial);
    uint8_t *data = (uint8_t *)message->data;
    return aes_cbc_encrypt(secrets.key, secrets.iv, data, message->size, data);
}
