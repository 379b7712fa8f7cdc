/* The fleet, as the rest of the program sees it. No other header of this folder may be included from outside.
 * The model does no input or output, and knows no make by name. */
#pragma once

#include "gateway/model/derived.h"
#include "gateway/model/event.h"
#include "gateway/model/fleet.h"
#include "gateway/model/followed.h"
#include "gateway/model/incident_json.h"
#include "gateway/model/incident_text.h"
#include "gateway/model/json.h"
#include "gateway/model/lifecycle.h"
#include "gateway/model/mute.h"
#include "gateway/model/receive.h"
#include "gateway/model/reminders.h"
#include "gateway/model/review.h"
#include "gateway/model/snapshot.h"
