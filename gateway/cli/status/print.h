/* A roll for people, and for scripts. `wall` is the time now. */
#pragma once

#include "gateway/cli/status/fleet_table.h"

void roll_print_table(const struct roll *roll, usec_t wall);
/* One line. */
int roll_print_json(const struct roll *roll, usec_t wall, bool complete);
