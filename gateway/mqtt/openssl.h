/* OpenSSL, loaded for the first broker with TLS. It takes 2 MB. Private to this folder. */
#pragma once

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "gateway/runtime/library.h"

/* clang-format off */
#define OPENSSL_FUNCTIONS(each)                  \
    each(ERR_clear_error)                        \
    each(ERR_peek_error)                         \
    each(ERR_reason_error_string)                \
    each(SSL_CTX_free)                           \
    each(SSL_CTX_load_verify_locations)          \
    each(SSL_CTX_new)                            \
    each(SSL_CTX_set_default_passwd_cb_userdata) \
    each(SSL_CTX_set_default_verify_paths)       \
    each(SSL_CTX_use_PrivateKey_file)            \
    each(SSL_CTX_use_certificate_chain_file)     \
    each(SSL_connect)                            \
    each(SSL_ctrl)                               \
    each(SSL_free)                               \
    each(SSL_get0_peer_certificate)              \
    each(SSL_get_error)                          \
    each(SSL_get_fd)                             \
    each(SSL_get_verify_result)                  \
    each(SSL_new)                                \
    each(SSL_read)                               \
    each(SSL_set_fd)                             \
    each(SSL_set_verify)                         \
    each(SSL_want)                               \
    each(SSL_write)                              \
    each(TLS_client_method)                      \
    each(X509_check_host)                        \
    each(X509_check_ip_asc)                      \
    each(X509_verify_cert_error_string)
/* clang-format on */

extern struct openssl {
    OPENSSL_FUNCTIONS(LIBRARY_MEMBER)
} openssl;

/* Fills `openssl`, and returns whether it could. Thread: any. */
bool openssl_load(void);
