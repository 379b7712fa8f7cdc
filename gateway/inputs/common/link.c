#include "gateway/inputs/common/link.h"

#include <stdarg.h>
#include <stdio.h>

void link_clear_problem(struct link *link)
{
    free(TAKE(link->problem));
}

void link_set_problem(struct link *link, const char *format, ...)
{
    struct error problem;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem.message, sizeof problem.message, format, arguments);
    va_end(arguments);
    if (same_text(problem.message, link->problem))
        return;

    free(link->problem);
    link->problem = strdup(problem.message);
    usec_t now = link->links->loop->clock.now;
    if (log_allowed(&link->log_limit, now, 3) && log_allowed(&link->links->log_limit, now, 20))
        log_line(LOG_WARNING, link->device->name, "%s", problem.message);
}
