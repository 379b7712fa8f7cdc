#include "gateway/dds/cyclone.h"

#include <dlfcn.h>

struct cyclone cyclone;

#define SYMBOL(name) { #name, &cyclone.name },

static const struct {
    const char *name;
    void *member;
} symbols[] = { CYCLONE_FUNCTIONS(SYMBOL) };

int cyclone_load(struct error *error)
{
    static bool loaded;
    if (loaded)
        return 0;

    void *library = dlopen(DDS_SONAME, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; library && i < LENGTH_OF(symbols); i++) {
        void *function = dlsym(library, symbols[i].name);
        if (!function)
            break;
        memcpy(symbols[i].member, &function, sizeof function);
        loaded = i + 1 == LENGTH_OF(symbols);
    }
    if (loaded)
        return 0;
    return error_set(error, -ELIBACC,
                     "Cyclone DDS cannot be loaded (%s); install it, which on Debian and Ubuntu is "
                     "`apt install libddsc0debian`",
                     dlerror());
}
