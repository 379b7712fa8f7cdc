#include "gateway/mqtt/diagnosis.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdio.h>

#include "gateway/runtime/loop.h"

#define CHECK_SECONDS 2

static const char *const connack_causes[] = {
    [1] = "it does not speak MQTT 3.1.1",
    [2] = "it rejects our client id; set another client_id",
    [3] = "it says that it is unavailable; see its log",
    [4] = "wrong user name or password; check username and password",
    [5] = "not authorized: wrong or missing user name or password; check username and password",
};

int broker_look_up(const struct broker_url *url, struct addrinfo **ret, struct error *error)
{
    char port[8];
    snprintf(port, sizeof port, "%u", url->port);
    int result = getaddrinfo(url->host, port, &(struct addrinfo){ .ai_socktype = SOCK_STREAM }, ret);
    if (result != 0)
        return error_set(error, -EHOSTUNREACH,
                         "the name %s was not found (%s); check its spelling and the DNS", url->host,
                         gai_strerror(result));
    return 0;
}

static int connect_tcp(const struct addrinfo *addresses, struct error *error)
{
    /* The address that Paho takes: the first IPv4 one, if there is any. */
    const struct addrinfo *address = addresses;
    while (address->ai_next && address->ai_family != AF_INET)
        address = address->ai_next;
    address = address->ai_family == AF_INET ? address : addresses;

    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct timeval timeout = { CHECK_SECONDS };
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) == 0 &&
        connect(fd, address->ai_addr, address->ai_addrlen) == 0)
        return fd;

    int cause = errno;
    closep(&fd);
    if (cause == ECONNREFUSED)
        return error_set(error, -cause, "connection refused; start the broker, or check the port");
    if (cause == EINPROGRESS || cause == ETIMEDOUT)
        return error_set(error, -cause, "no reply; check the address, and any firewall on the way");
    return error_set(error, -cause, "%s; check the address and the network", strerror(cause));
}

static void context_freep(SSL_CTX **context)
{
    SSL_CTX_free(*context);
}

static void tls_freep(SSL **tls)
{
    SSL_free(*tls);
}

static const char *tls_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    return reason ? reason : "no TLS reply";
}

static int load_files(SSL_CTX *context, const struct broker_config *config, struct error *error)
{
    if (config->ca_file ? !SSL_CTX_load_verify_locations(context, config->ca_file, NULL)
                        : !SSL_CTX_set_default_verify_paths(context))
        return error_set(error, -EINVAL, "ca_file holds no usable certificate (%s); it must be PEM",
                         tls_reason());
    if (!config->cert_file)
        return 0;
    /* An empty pass phrase, or OpenSSL would ask for one on the terminal. */
    SSL_CTX_set_default_passwd_cb_userdata(context, "");
    if (SSL_CTX_use_certificate_chain_file(context, config->cert_file) != 1 ||
        SSL_CTX_use_PrivateKey_file(context, config->key_file ? config->key_file : config->cert_file,
                                    SSL_FILETYPE_PEM) != 1)
        return error_set(
            error, -EINVAL,
            "the client certificate cannot be used (%s); cert_file and key_file must be a PEM pair "
            "with no pass phrase",
            tls_reason());
    return 0;
}

static int explain_certificate(long verdict, const struct broker_url *url, struct error *error)
{
    const char *words = X509_verify_cert_error_string(verdict);
    if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH)
        return error_set(
            error, -EPROTO,
            "its certificate is not for the host name %s; put the name that it is for in the url", url->host);
    if (verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID)
        return error_set(error, -EPROTO, "its %s; renew it, or set this computer's clock", words);
    return error_set(error, -EPROTO,
                     "its certificate is not trusted (%s); set ca_file to the CA that signed it", words);
}

static int shake_hands(int fd, const struct broker_config *config, const struct broker_url *url,
                       struct error *error)
{
    ERR_clear_error();
    CLEANUP(context_freep) SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    if (context && load_files(context, config, error) < 0)
        return -EINVAL;
    CLEANUP(tls_freep) SSL *tls = context ? SSL_new(context) : NULL;
    if (!tls)
        return error_set(error, -ENOMEM, "cannot set up TLS (%s)", tls_reason());

    SSL_set_fd(tls, fd);
    SSL_set_verify(tls, SSL_VERIFY_PEER, NULL);
    SSL_set_tlsext_host_name(tls, url->host);
    if (config->verify_hostname && !X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), url->host))
        SSL_set1_host(tls, url->host);
    ERR_clear_error();

    bool shaken = SSL_connect(tls) == 1;
    if (SSL_get_verify_result(tls) != X509_V_OK)
        return explain_certificate(SSL_get_verify_result(tls), url, error);
    /* In TLS 1.3 the server objects to our certificate only after the handshake. */
    if (shaken && (SSL_read(tls, &(char){ 0 }, 1) > 0 || !ERR_peek_error()))
        return 0;
    if (shaken || strstr(tls_reason(), "alert"))
        return error_set(error, -EPROTO,
                         "it ended the TLS handshake (%s); it may want a client certificate that it "
                         "trusts: check cert_file and key_file",
                         tls_reason());
    return error_set(error, -EPROTO, "the TLS handshake failed (%s); check that this port speaks TLS",
                     tls_reason());
}

void broker_explain_failure(const struct broker_config *config, const struct broker_url *url,
                            const struct addrinfo *addresses, int result, struct error *error)
{
    if (result > 0 && (size_t)result < LENGTH_OF(connack_causes)) {
        error_set(error, 0, "%s", connack_causes[result]);
        return;
    }
    CLEANUP(closep) int fd = connect_tcp(addresses, error);
    if (fd < 0 || (url->tls && shake_hands(fd, config, url, error) < 0))
        return;
    error_set(error, 0, "the port is open, but no MQTT reply came; check the port, and whether it wants %s",
              url->tls ? "mqtts:// or wss://" : "TLS (mqtts://) or WebSockets (ws://)");
}
