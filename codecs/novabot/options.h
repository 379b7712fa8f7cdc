#pragma once

/* Indexes into struct settings. */
enum {
    NOVABOT_KEY_PREFIX,
    NOVABOT_IV,
};
