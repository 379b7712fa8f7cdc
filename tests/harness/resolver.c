/* Preloaded into the gateway, so that looking up a name asks no name server. See resolver.py. */
#include <dlfcn.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int getaddrinfo(const char *name, const char *service, const struct addrinfo *req, struct addrinfo **pai)
{
    const char *folder = getenv("RESOLVER_NAMES");
    if (name && folder) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s", folder, name);
        if (access(path, F_OK) == 0)
            name = "127.0.0.1";
    }

    struct addrinfo numeric = req ? *req : (struct addrinfo){ 0 };
    numeric.ai_flags |= AI_NUMERICHOST;
    __typeof__(getaddrinfo) *next = dlsym(RTLD_NEXT, "getaddrinfo");
    return next(name, service, &numeric, pai);
}
