/* A broker's reason codes, in words and with the cure. Pure. */
#pragma once

#include <MQTTClient.h>

#include "base/base.h"

static inline bool reason_is_refusal(unsigned reason)
{
    return reason >= MQTTREASONCODE_UNSPECIFIED_ERROR;
}

/* For a refused connection, or one that the broker ends. */
const char *reason_for_connection(unsigned reason);
/* NULL unless it says that this message or subscription will never be taken. */
const char *reason_for_message(unsigned reason);
