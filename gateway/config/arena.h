/* The memory behind a configuration: taken piece by piece, freed all at once. */
#pragma once

#include "gateway/config/config.h"

struct config_storage {
    struct storage_block *blocks;
    /* Sorted views of the devices. */
    const struct device_config **by_name;
    const struct device_config **by_serial;
    size_t serial_count;
};

/* These return NULL when memory runs out. An array starts zeroed. */
void *storage_array(struct config_storage *storage, size_t count, size_t size);
char *storage_copy(struct config_storage *storage, const char *text, size_t length);
char *storage_printf(struct config_storage *storage, const char *format, ...) PRINTF(2, 3);

void storage_done(struct config_storage *storage);
