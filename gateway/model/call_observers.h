/* Private to this folder. */
#pragma once

/* Calls one function of each observer. */
#define CALL_OBSERVERS(fleet, function, ...)                                  \
    for (struct observer *each = (fleet)->observers; each; each = each->next) \
        if (each->function)                                                   \
    each->function(each, __VA_ARGS__)
