#include "codecs/m20/session.h"

#include "codecs/codec.h"
#include "codecs/m20/frame.h"
#include "codecs/m20/request.h"

/* The robot stops reporting to a client that is silent for 2 s. */
#define HEARTBEAT_INTERVAL (500 * MILLISECOND)

static const struct dialect {
    uint16_t udp_port;
    uint16_t tcp_port;
    struct m20_request heartbeat;
} dialects[] = {
    [M20_CLASSIC] = { 30000, 30001, { 100, 100 } },
    [M20_WIDE] = { 30004, 30003, { 1048676, 5 } },
};

static const struct dialect *dialect_of(const struct settings *settings)
{
    return &dialects[setting_number(settings, M20_OPTION_DIALECT, M20_CLASSIC)];
}

static size_t list_channels(const struct settings *settings, struct channel channels[CHANNELS_MAX])
{
    const struct dialect *dialect = dialect_of(settings);
    bool tcp = setting_number(settings, M20_OPTION_TRANSPORT, M20_UDP) == M20_TCP;
    channels[0] = (struct channel){
        tcp ? CHANNEL_TCP : CHANNEL_UDP,
        (uint16_t)setting_number(settings, M20_OPTION_PORT, tcp ? dialect->tcp_port : dialect->udp_port),
    };
    return 1;
}

static usec_t speak(void *memory, const struct settings *settings, const struct moment *now,
                    struct buffer *out)
{
    struct m20_session *session = memory;
    if (now->monotonic >= session->heartbeat_due) {
        m20_append_request(out, &dialect_of(settings)->heartbeat, session->next_id++, settings, &now->local);
        session->heartbeat_due = now->monotonic + HEARTBEAT_INTERVAL;
    }
    return session->heartbeat_due;
}

/* Bad pieces are handed on too, so that they are refused and counted. */
static size_t cut(void *memory, size_t channel, const uint8_t *data, size_t size, struct payload *ret)
{
    struct m20_session *session = memory;
    /* Fewer bytes cannot be told from the start of a TLS record. */
    if (size < M20_SYNC_SIZE)
        return 0;
    struct m20_piece piece = m20_next_piece(data, size, session->searched);
    session->searched = piece.kind == M20_PIECE_UNFINISHED ? piece.size : 0;
    if (piece.kind == M20_PIECE_UNFINISHED)
        return 0;
    *ret = (struct payload){ NULL, data, piece.size };
    return piece.size;
}

/* The option has two choices. */
static struct settings with_other(struct settings settings, enum m20_option option)
{
    settings.of[option] = (struct setting){ true, !setting_number(&settings, option, 0) };
    return settings;
}

static size_t list_alternatives(const struct settings *settings, struct settings list[ALTERNATIVES_MAX])
{
    list[0] = with_other(*settings, M20_OPTION_DIALECT);
    list[1] = with_other(*settings, M20_OPTION_TRANSPORT);
    list[2] = with_other(list[0], M20_OPTION_TRANSPORT);
    if (settings->of[M20_OPTION_PORT].given)
        return 3;

    /* Those have moved to their own default ports. */
    struct channel channels[CHANNELS_MAX];
    list_channels(settings, channels);
    list[3] = list[0];
    list[3].of[M20_OPTION_PORT] = (struct setting){ true, channels[0].port };
    return 4;
}

const struct socket_protocol m20_socket = {
    .session_size = sizeof(struct m20_session),
    .channels = list_channels,
    .speak = speak,
    .cut = cut,
    .stream_max = M20_FRAME_MAX,
    .silence_max = 3 * SECOND,
    .reconnect_delay = 500 * MILLISECOND,
    .alternatives = list_alternatives,
};
