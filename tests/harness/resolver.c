/* Preloaded into the gateway, so that looking up a name asks no name server. See resolver.py. */
#include <dlfcn.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>

int getaddrinfo(const char *name, const char *service, const struct addrinfo *req, struct addrinfo **pai)
{
    const char *folder = getenv("RESOLVER_NAMES");
    char second[64] = "";
    if (name && folder) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s", folder, name);
        FILE *file = fopen(path, "re");
        if (file) {
            name = "127.0.0.1";
            second[fread(second, 1, sizeof second - 1, file)] = '\0';
            fclose(file);
        }
    }

    struct addrinfo numeric = req ? *req : (struct addrinfo){ 0 };
    numeric.ai_flags |= AI_NUMERICHOST;
    __typeof__(getaddrinfo) *next = dlsym(RTLD_NEXT, "getaddrinfo");
    int status = next(name, service, &numeric, pai);
    if (status != 0 || !second[0])
        return status;
    while (*pai)
        pai = &(*pai)->ai_next;
    return next(second, service, &numeric, pai);
}
