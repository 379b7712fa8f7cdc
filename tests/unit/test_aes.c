#include "crypto/aes.h"

#include "base/base.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define BYTES(text) ((const uint8_t *)(text))

/* NIST SP 800-38A, F.2.1 and F.2.2. */
static const char KEY[] = "\x2b\x7e\x15\x16\x28\xae\xd2\xa6\xab\xf7\x15\x88\x09\xcf\x4f\x3c";
static const char IV[] = "\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f";
static const char PLAIN[] = "\x6b\xc1\xbe\xe2\x2e\x40\x9f\x96\xe9\x3d\x7e\x11\x73\x93\x17\x2a"
                            "\xae\x2d\x8a\x57\x1e\x03\xac\x9c\x9e\xb7\x6f\xac\x45\xaf\x8e\x51"
                            "\x30\xc8\x1c\x46\xa3\x5c\xe4\x11\xe5\xfb\xc1\x19\x1a\x0a\x52\xef"
                            "\xf6\x9f\x24\x45\xdf\x4f\x9b\x17\xad\x2b\x41\x7b\xe6\x6c\x37\x10";
static const char CIPHER[] = "\x76\x49\xab\xac\x81\x19\xb2\x46\xce\xe9\x8e\x9b\x12\xe9\x19\x7d"
                             "\x50\x86\xcb\x9b\x50\x72\x19\xee\x95\xdb\x11\x3a\x91\x76\x78\xb2"
                             "\x73\xbe\xd6\xb8\xe3\xc1\x74\x3b\x71\x16\xe6\x9e\x22\x22\x95\x16"
                             "\x3f\xf1\xca\xa1\x68\x1f\xac\x09\x12\x0e\xca\x30\x75\x86\xe1\xa7";

static void matches_the_nist_values(void **state)
{
    uint8_t out[sizeof PLAIN - 1];
    assert_int_equal(aes_cbc_encrypt(BYTES(KEY), BYTES(IV), BYTES(PLAIN), sizeof out, out), 0);
    assert_memory_equal(out, CIPHER, sizeof out);
    assert_int_equal(aes_cbc_decrypt(BYTES(KEY), BYTES(IV), BYTES(CIPHER), sizeof out, out), 0);
    assert_memory_equal(out, PLAIN, sizeof out);
}

static void whole_blocks_come_back_and_others_are_refused(void **state)
{
    uint8_t key[AES_KEY_SIZE];
    uint8_t iv[AES_BLOCK_SIZE];
    uint8_t plain[5 * AES_BLOCK_SIZE + 1];
    uint8_t work[sizeof plain];
    for (size_t size = 0; size <= sizeof plain; size++) {
        random_fill(key, sizeof key);
        random_fill(iv, sizeof iv);
        random_fill(plain, sizeof plain);
        memcpy(work, plain, sizeof work);

        int expected = size % AES_BLOCK_SIZE == 0 ? 0 : -EINVAL;
        assert_int_equal(aes_cbc_encrypt(key, iv, work, size, work), expected);
        if (expected == 0 && size > 0)
            assert_memory_not_equal(work, plain, size);
        assert_int_equal(aes_cbc_decrypt(key, iv, work, size, work), expected);
        assert_memory_equal(work, plain, sizeof plain);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_the_nist_values),
        cmocka_unit_test(whole_blocks_come_back_and_others_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
