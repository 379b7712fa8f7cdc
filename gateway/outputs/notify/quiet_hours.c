#include "gateway/outputs/notify/quiet_hours.h"

#include <time.h>

#include "gateway/runtime/wall_time.h"

static struct tm local_time(usec_t wall)
{
    struct tm local = { 0 };
    localtime_r(&(time_t){ (time_t)(wall / SECOND) }, &local);
    return local;
}

bool quiet_hours_hold(struct quiet_hours quiet, usec_t wall)
{
    if (quiet.from == quiet.to || !wall_time_is_plausible(wall))
        return false;
    struct tm local = local_time(wall);
    unsigned minute = (unsigned)(local.tm_hour * 60 + local.tm_min);
    return quiet.from < quiet.to ? minute >= quiet.from && minute < quiet.to
                                 : minute >= quiet.from || minute < quiet.to;
}

usec_t until_next_minute(usec_t wall)
{
    return MINUTE - SMALLER(local_time(wall).tm_sec, 59) * SECOND - wall % SECOND;
}
