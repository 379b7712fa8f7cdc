#include "gateway/outputs/http/mhd.h"

struct mhd mhd;

#define SYMBOL(name) { #name, &mhd.name },

bool mhd_load(void)
{
    static const struct library_symbol symbols[] = { MHD_FUNCTIONS(SYMBOL){ 0 } };
    return !library_load(MICROHTTPD_SONAME, symbols);
}
