#include "gateway/mqtt/openssl.h"

#include <pthread.h>

struct openssl openssl;

#define SYMBOL(name) { #name, &openssl.name },

bool openssl_load(void)
{
    static const struct library_symbol symbols[] = { OPENSSL_FUNCTIONS(SYMBOL){ 0 } };
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static bool loaded;
    pthread_mutex_lock(&lock);
    bool result = loaded = loaded || !library_load(OPENSSL_SONAME, symbols);
    pthread_mutex_unlock(&lock);
    return result;
}
