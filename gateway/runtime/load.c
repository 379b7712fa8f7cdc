#include "gateway/runtime/load.h"

#define WINDOW (100 * MILLISECOND)
/* From about two reports a tick, gathering saves more than it delays. */
#define BUSY_COUNT (2 * WINDOW / LOOP_TICK)

void load_add(struct load *load, usec_t now, size_t count)
{
    usec_t elapsed = now - load->window_start;
    load->window_count += count;
    if (elapsed >= WINDOW)
        *load = (struct load){ now, .busy = (usec_t)load->window_count * WINDOW / elapsed >= BUSY_COUNT };
}
