/* Points as text, in the encoded polyline format that map libraries read. */
#pragma once

#include "gateway/model/model.h"

/* The most that one point adds. */
#define POLYLINE_POINT_MAX 26

/* Appends `point`, which follows `previous`, or is the first if that is NULL. Writes no NUL, and returns the
 * length. A map's points are x and y in centimetres. GPS is latitude and longitude in millionths of a degree.
 */
size_t polyline_put(char *to, enum frame frame, const struct point *previous, struct point point);
