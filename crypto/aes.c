#include "crypto/aes.h"

#include <errno.h>
#include <mbedtls/aes.h>
#include <string.h>

static int run_cbc(int mode, const uint8_t *key, const uint8_t *iv, const uint8_t *in, size_t size,
                   uint8_t *out)
{
    if (size % AES_BLOCK_SIZE != 0)
        return -EINVAL;

    /* mbedTLS overwrites the IV that it is given. */
    uint8_t chain[AES_BLOCK_SIZE];
    memcpy(chain, iv, sizeof chain);

    mbedtls_aes_context context;
    mbedtls_aes_init(&context);
    int result = mode == MBEDTLS_AES_ENCRYPT ? mbedtls_aes_setkey_enc(&context, key, AES_KEY_SIZE * 8)
                                             : mbedtls_aes_setkey_dec(&context, key, AES_KEY_SIZE * 8);
    if (result == 0)
        result = mbedtls_aes_crypt_cbc(&context, mode, size, chain, in, out);
    mbedtls_aes_free(&context);
    return result == 0 ? 0 : -EINVAL;
}

int aes_cbc_encrypt(const uint8_t key[AES_KEY_SIZE], const uint8_t iv[AES_BLOCK_SIZE], const uint8_t *in,
                    size_t size, uint8_t *out)
{
    return run_cbc(MBEDTLS_AES_ENCRYPT, key, iv, in, size, out);
}

int aes_cbc_decrypt(const uint8_t key[AES_KEY_SIZE], const uint8_t iv[AES_BLOCK_SIZE], const uint8_t *in,
                    size_t size, uint8_t *out)
{
    return run_cbc(MBEDTLS_AES_DECRYPT, key, iv, in, size, out);
}
