/* Runs libmicrohttpd on the loop, and limits its clients in number and in time. */
#pragma once

#include "gateway/outputs/http/routes.h"
#include "gateway/runtime/address.h"
#include "gateway/runtime/loop.h"

struct server;

int server_new(struct loop *loop, const struct site *site, struct server **ret);
/* Ends every connection. NULL is fine. */
void server_free(struct server *server);

/* Takes over an accepted socket. */
void server_add_client(struct server *server, int fd, const struct address *peer);
