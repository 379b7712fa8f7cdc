/* What a rehearsal subscribes to and sends. It must keep up with what `run` does. */
#pragma once

#include "gateway/cli/check/rehearsal.h"

/* Adds the subscriptions and messages of the present stage to the rehearsal's lists. It sends nothing. */
void rehearsal_plan(struct rehearsal *rehearsal);

/* Adds a copy of a message whose payload is a text. It is left out if memory runs out. */
void messages_add(struct message_list *list, struct message message);
/* NULL if none has the topic. */
struct message *messages_find(const struct message_list *list, const char *topic);
