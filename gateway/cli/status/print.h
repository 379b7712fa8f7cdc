/* A fleet table for people, and for scripts. `wall` is the time now. */
#pragma once

#include "gateway/cli/status/fleet_table.h"

void print_fleet_table(const struct fleet_table *table, usec_t wall);
/* One line. */
int print_fleet_json(const struct fleet_table *table, usec_t wall, bool complete);
