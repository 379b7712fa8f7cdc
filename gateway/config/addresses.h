/* Finds devices that would reach one and the same robot. */
#pragma once

#include "gateway/config/reader.h"

/* Warns once for each host, port and interface that several devices have. */
int addresses_check(struct reader *reader);
