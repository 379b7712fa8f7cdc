/* Reads the files in tests/cases/. */
#pragma once

#include "base/buffer.h"
#include "base/json_read.h"

cJSON *cases_read(const char *path);
/* The payload as the robot would send it. */
struct buffer case_bytes(const cJSON *example);
