#include "gateway/inputs/dds/cyclone.h"

struct cyclone cyclone;

#define SYMBOL(name) { #name, &cyclone.name },

int cyclone_load(struct error *error)
{
    static const struct library_symbol symbols[] = { CYCLONE_FUNCTIONS(SYMBOL){ 0 } };
    /* Cyclone's threads read the members, so they are written only once. */
    static bool loaded;
    const char *problem = loaded ? NULL : library_load(DDS_SONAME, symbols);
    loaded = !problem;
    if (loaded)
        return 0;
    return error_set(
        error, -ELIBACC,
        "Cyclone DDS cannot be loaded (%s); install it, with `apt install libddsc0t64` on Debian 13, "
        "or `apt install libddsc0debian` on Debian 12",
        problem);
}
