/* Which gateway serves a robot. Gateways of different releases must agree, so the results never change. */
#pragma once

/* Returns 1 to `count`. Letter case does not matter. */
unsigned shard_of(const char *key, unsigned count);
