/* AES-128 in CBC mode. Padding is the caller's business. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define AES_KEY_SIZE 16
#define AES_BLOCK_SIZE 16

/* Both return 0, or -EINVAL if `size` is no multiple of AES_BLOCK_SIZE. `out` may be the same as `in`. */
int aes_cbc_encrypt(const uint8_t key[AES_KEY_SIZE], const uint8_t iv[AES_BLOCK_SIZE], const uint8_t *in,
                    size_t size, uint8_t *out);
int aes_cbc_decrypt(const uint8_t key[AES_KEY_SIZE], const uint8_t iv[AES_BLOCK_SIZE], const uint8_t *in,
                    size_t size, uint8_t *out);
