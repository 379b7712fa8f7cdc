/* Indexes into struct settings, and the choices of each. The first choice is the default. */
#pragma once

enum m20_option {
    M20_OPTION_PORT,
    M20_OPTION_TRANSPORT,
    M20_OPTION_FORMAT,
    M20_OPTION_DIALECT,
};

enum m20_transport {
    M20_UDP,
    M20_TCP,
};

enum m20_format {
    M20_JSON,
    M20_XML,
};

enum m20_dialect {
    M20_CLASSIC, /* M20 and M20 Pro */
    M20_WIDE,    /* M20 S */
};
