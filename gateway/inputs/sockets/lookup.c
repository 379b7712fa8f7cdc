#include "gateway/inputs/sockets/lookup.h"

struct lookup {
    struct job job;
    void (*done)(void *context, const struct lookup_result *result); /* Thread: the loop. NULL once
                                                                      * cancelled. */
    void *context;
    struct lookup_result result;
    char host[];
};

static struct lookup_result resolve(const char *host, int flags)
{
    static const int families[] = { AF_INET, AF_INET6 };
    CLEANUP(addresses_freep) struct addrinfo *list = NULL;
    int status =
        getaddrinfo(host, NULL, &(struct addrinfo){ .ai_flags = flags, .ai_socktype = SOCK_DGRAM }, &list);
    struct lookup_result result = { .failure = gai_strerror(status ? status : EAI_NONAME) };
    for (size_t i = 0; i < LENGTH_OF(families); i++)
        for (const struct addrinfo *each = list; each && result.count < LOOKUP_ADDRESSES_MAX;
             each = each->ai_next)
            if (each->ai_family == families[i])
                result.addresses[result.count++] = address_from(each);
    return result;
}

static void run(struct job *job)
{
    struct lookup *lookup = CONTAINER_OF(job, struct lookup, job);
    lookup->result = resolve(lookup->host, 0);
}

static void finish(struct job *job)
{
    struct lookup *lookup = CONTAINER_OF(job, struct lookup, job);
    if (lookup->done)
        lookup->done(lookup->context, &lookup->result);
    free(lookup);
}

struct lookup *lookup_start(struct worker *worker, const char *host,
                            void (*done)(void *context, const struct lookup_result *result), void *context)
{
    struct lookup_result result = resolve(host, AI_NUMERICHOST);
    size_t size = strlen(host) + 1;
    CLEANUP(freep) struct lookup *lookup = result.count > 0 ? NULL : malloc(sizeof *lookup + size);
    result.failure = "out of memory or threads";
    if (lookup) {
        *lookup = (struct lookup){
            .job = { .run = run, .done = finish },
            .done = done,
            .context = context,
            .result = result,
        };
        memcpy(lookup->host, host, size);
        if (worker_submit(worker, &lookup->job) == 0)
            return TAKE(lookup);
    }
    done(context, &result);
    return NULL;
}

void lookup_cancel(struct lookup *lookup)
{
    if (lookup)
        lookup->done = NULL;
}

bool host_addresses_choose(struct host_addresses *where, const struct lookup_result *result, size_t turn)
{
    if (result->count > 0)
        where->known = *result;
    if (where->known.count == 0)
        return false;
    where->chosen = where->known.addresses[turn % where->known.count];

    bool still_known = false;
    for (size_t i = 0; i < where->known.count; i++)
        still_known |= address_same_host(&where->known.addresses[i], &where->likely);
    if (!still_known)
        where->likely = where->known.addresses[0];
    return true;
}
