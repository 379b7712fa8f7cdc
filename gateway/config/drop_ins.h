/* The files in conf.d/, beside the main file. */
#pragma once

#include "gateway/config/lines.h"

#define CONFIG_FILE_MAX (64 * MIB)

/* Adds each *.conf, in the order of their names. */
int drop_ins_read(struct lines *lines);
