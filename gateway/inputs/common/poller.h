/* Watches the robots' sockets as one source of the loop. Under load they are read once a tick. */
#pragma once

#include "gateway/runtime/load.h"

/* Embed one in its owner, and start `fd` at -1. It may be closed from ready(), but not freed from there. */
struct watch {
    void (*ready)(struct watch *watch, uint32_t events);
    int fd;
    uint32_t drops_counted; /* For a UDP socket: see datagrams_read(). poller_watch() resets it. */
};

struct poller {
    struct loop *loop;
    int fd;
    sd_event_source *source;
    struct timer tick;
    struct load load;
    bool behind; /* This turn left something unread. */
};

int poller_init(struct poller *poller, struct loop *loop);
void poller_done(struct poller *poller);

/* Starts to watch for these epoll events, or changes them. Closing the descriptor ends it. */
int poller_watch(struct poller *poller, struct watch *watch, uint32_t events);
/* From ready(): the socket has more than its turn could take, so the next turn must not wait for a tick. */
void poller_hurry(struct poller *poller);
