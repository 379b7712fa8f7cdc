#include "gateway/mqtt/tls.h"

#include <arpa/inet.h>
#include <stdio.h>

#include "gateway/config/url.h"
#include "gateway/mqtt/openssl.h"

static void context_freep(SSL_CTX **context)
{
    openssl.SSL_CTX_free(*context);
}

void tls_free(SSL *tls)
{
    openssl.SSL_free(tls);
}

static const char *tls_reason(void)
{
    const char *reason = openssl.ERR_reason_error_string(openssl.ERR_peek_error());
    return reason ? reason : "no TLS reply";
}

static int load_files(SSL_CTX *context, const struct broker_config *config, struct error *error)
{
    if (config->ca_file ? !openssl.SSL_CTX_load_verify_locations(context, config->ca_file, NULL)
                        : !openssl.SSL_CTX_set_default_verify_paths(context))
        return error_set(error, -EINVAL, "ca_file holds no usable certificate (%s); it must be PEM",
                         tls_reason());
    if (!config->cert_file)
        return 0;
    /* An empty pass phrase, or OpenSSL would ask for one on the terminal. */
    openssl.SSL_CTX_set_default_passwd_cb_userdata(context, "");
    if (openssl.SSL_CTX_use_certificate_chain_file(context, config->cert_file) != 1 ||
        openssl.SSL_CTX_use_PrivateKey_file(context, config->key_file ? config->key_file : config->cert_file,
                                            SSL_FILETYPE_PEM) != 1)
        return error_set(
            error, -EINVAL,
            "the client certificate cannot be used (%s); cert_file and key_file must be a PEM pair "
            "with no pass phrase",
            tls_reason());
    return 0;
}

/* In TLS 1.3 the server objects to our certificate only after the handshake. */
static int explain_failure(SSL *tls, int returned, struct error *error)
{
    int kind = openssl.SSL_get_error(tls, returned);
    int reason = ERR_GET_REASON(openssl.ERR_peek_error());
    if (kind == SSL_ERROR_WANT_READ || kind == SSL_ERROR_WANT_WRITE)
        return -EAGAIN;
    if (kind != SSL_ERROR_SSL || reason == SSL_R_UNEXPECTED_EOF_WHILE_READING)
        return -ECONNRESET;
    if (reason == SSL_R_TLSV1_ALERT_PROTOCOL_VERSION || reason == SSL_R_UNSUPPORTED_PROTOCOL)
        return error_set(error, -EKEYREJECTED, "it has no version of TLS in common with us (%s)",
                         tls_reason());
    if (reason >= SSL_AD_REASON_OFFSET)
        return error_set(error, -EKEYREJECTED,
                         "it ended the TLS handshake (%s); it may want a client certificate that it "
                         "trusts: check cert_file and key_file",
                         tls_reason());
    return error_set(error, -EPROTO, "TLS failed (%s)", tls_reason());
}

static int explain_certificate(long verdict, struct error *error)
{
    const char *words = openssl.X509_verify_cert_error_string(verdict);
    if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID)
        return error_set(error, -EKEYREJECTED, "its %s; renew it, or set this computer's clock", words);
    return error_set(error, -EKEYREJECTED,
                     "its certificate is not trusted (%s); set ca_file to the CA that signed it", words);
}

static int shake_hands(struct connection *connection, SSL *tls, struct error *error)
{
    usec_t deadline = monotonic_now() + STEP_TIMEOUT;
    int result = -EAGAIN;
    while (result == -EAGAIN) {
        openssl.ERR_clear_error();
        int returned = openssl.SSL_connect(tls);
        if (returned == 1)
            return 0;
        result = explain_failure(tls, returned, error);
        struct pollfd fds[] = {
            { 0 }, { openssl.SSL_get_fd(tls), openssl.SSL_want(tls) == SSL_WRITING ? POLLOUT : POLLIN }
        };
        if (result == -EAGAIN && connection_poll(connection, fds, LENGTH_OF(fds), deadline) < 0)
            result = -ETIMEDOUT;
    }
    if (openssl.SSL_get_verify_result(tls) != X509_V_OK)
        return explain_certificate(openssl.SSL_get_verify_result(tls), error);
    if (result == -EKEYREJECTED)
        return result;
    return error_set(error, -EPROTO, "the TLS handshake failed (%s); check that this port speaks TLS",
                     tls_reason());
}

static bool is_address(const char *host)
{
    return strchr(host, ':') || inet_pton(AF_INET, host, &(struct in_addr){ 0 }) == 1;
}

/* An address is tried as a name too, because home-made certificates often have it as their common name. */
static bool is_for_host(X509 *certificate, const char *host)
{
    return certificate && (openssl.X509_check_host(certificate, host, 0, 0, NULL) == 1 ||
                           openssl.X509_check_ip_asc(certificate, host, 0) == 1);
}

int tls_connect(struct connection *connection, const struct broker_url *url, int fd, SSL **ret,
                struct error *error)
{
    if (!openssl_load())
        return error_set(error, -ELIBACC, "TLS needs " OPENSSL_SONAME "; on Debian, install libssl3");
    openssl.ERR_clear_error();
    CLEANUP(context_freep) SSL_CTX *context = openssl.SSL_CTX_new(openssl.TLS_client_method());
    if (context && load_files(context, &connection->config, error) < 0)
        return -EINVAL;
    SSL *tls = *ret = context ? openssl.SSL_new(context) : NULL;
    if (!tls || !openssl.SSL_set_fd(tls, fd))
        return error_set(error, -ENOMEM, "cannot set up TLS (%s)", tls_reason());

    char host[HOST_MAX + 1];
    snprintf(host, sizeof host, "%.*s", (int)strcspn(url->host, "%"), url->host);
    openssl.SSL_ctrl(tls, SSL_CTRL_MODE, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER,
                     NULL);
    openssl.SSL_set_verify(tls, SSL_VERIFY_PEER, NULL);
    if (!is_address(host))
        openssl.SSL_ctrl(tls, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, host);
    int result = shake_hands(connection, tls, error);
    if (result == 0 && connection->config.verify_hostname &&
        !is_for_host(openssl.SSL_get0_peer_certificate(tls), host))
        return error_set(
            error, -EKEYREJECTED,
            "its certificate is not for the host name %s; put the name that it is for in the url", host);
    return result;
}

ssize_t tls_read(SSL *tls, void *data, size_t size, struct error *error)
{
    openssl.ERR_clear_error();
    int result = openssl.SSL_read(tls, data, (int)size);
    return result > 0 ? result : explain_failure(tls, result, error);
}

ssize_t tls_write(SSL *tls, const void *data, size_t size, struct error *error)
{
    openssl.ERR_clear_error();
    int result = openssl.SSL_write(tls, data, (int)size);
    return result > 0 ? result : explain_failure(tls, result, error);
}
