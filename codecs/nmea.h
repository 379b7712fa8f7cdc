/* The GGA sentence of NMEA 0183, in which GPS receivers give their position. */
#pragma once

/* NaN for what is not known. There is no position without a fix. */
struct gga {
    double fix; /* 0 or 1 */
    double satellites;
    double latitude, longitude;
    double altitude;
};

/* Reads the text's first sentence. All is NaN unless that is a whole GGA with the right checksum. */
struct gga nmea_read_gga(const char *text);
