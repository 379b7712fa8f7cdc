/* cJSON allocates twice for each key of a report, and frees it all moments later. This serves that from one
 * small block. Thread: the loop, as for cJSON itself. */
#pragma once

/* From then on, what cJSON prints must be freed with cJSON_free(). */
void json_arena_install(void);
