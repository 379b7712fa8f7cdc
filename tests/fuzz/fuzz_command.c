/* Any payload is refused with a printable reason, or gives an order that its codec can prepare and encode. */
#include "gateway/commands/request.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void require_printable(const char *text)
{
    char copy[sizeof(struct error) + 4];
    text_copy_printable(copy, sizeof copy, text, strlen(text));
    require(same_text(copy, text));
}

static void check_values(const struct order *order)
{
    for (size_t i = 0; i < ARGUMENTS_MAX; i++) {
        const struct argument *argument = &order->command->arguments[i];
        const struct option_spec *setting = argument->setting;
        if (setting) {
            int value = order->values[i];
            require(value == ARGUMENT_ABSENT ||
                    (setting->choices ? value > 0 : value >= setting->min && value <= setting->max));
            continue;
        }
        int count = argument->name && !argument->choices ? 2 : 0;
        while (argument->choices && argument->choices[count])
            count++;
        require(order->values[i] < count && order->values[i] >= (argument->choices ? 0 : ARGUMENT_ABSENT));
    }
}

static void encode(const struct codec *codec, const struct order *order)
{
    CLEANUP(freep) void *session = calloc(1, codec->socket ? codec->socket->session_size : 1);
    for (const struct step *step = order->command->steps; session && step->encode; step++) {
        struct dispatch dispatch = { &(struct settings){ 0 }, &(struct facts){ .encrypted = true },
                                     "LFIN0000000001", session, .counter = &(uint32_t){ 1 } };
        require(step->encode(step, order, &dispatch) == 0 && dispatch.bytes.size > 0);
        buffer_done(&dispatch.bytes);
    }
}

static void check(const struct codec *codec, const char *payload, size_t size)
{
    struct command_request request;
    struct error error = { "" };
    int result = request_parse(codec, size % 2, payload, size, &request, &error);
    require_printable(request.id);
    require_printable(request.name);
    require_printable(error.message);
    require((result < 0) == (error.message[0] != '\0'));
    if (result < 0)
        return;
    require(request.order.command == command_find(codec, request.name));
    check_values(&request.order);
    /* With no facts at all, whatever has a precondition must fail it. */
    if (order_prepare(&request.order, &(struct facts){ .halted_for = NEVER }, &error) == 0) {
        require(!request.order.command->needs);
        encode(codec, &request.order);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->commands)
            check(*codec, (const char *)data, size);
    return 0;
}
