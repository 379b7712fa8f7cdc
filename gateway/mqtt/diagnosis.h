/* Why a broker cannot be reached, in words and with the cure. Paho gives one number for most causes.
 * These block, so they are for a connection's thread. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/runtime/address.h"

int broker_look_up(const struct broker_url *url, struct addrinfo **ret, struct error *error);

/* `result` is the broker's CONNACK code if it is above 0. Otherwise this connects once more, step by step. */
void broker_explain_failure(const struct broker_config *config, const struct broker_url *url,
                            const struct addrinfo *addresses, int result, struct error *error);
