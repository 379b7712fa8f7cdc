#include "codecs/derived.h"

const struct derived_field derived_fields[] = {
    { FIELD_ZONE, .any = { { FIELD_LATITUDE }, { FIELD_X_M } } },
    { FIELD_MOTOR_TEMPERATURE_SPREAD_C,
      .all = { { FIELD_MOTOR_TEMPERATURE_C, PART_OF_JOINT(LEG_FRONT_LEFT, JOINT_KNEE) } } },
    { FIELD_TOTAL_WORKING_TIME_S, .all = { { FIELD_ACTIVITY } } },
    { FIELD_TOTAL_DISTANCE_M, .all = { { FIELD_ACTIVITY } },
      .any = { { FIELD_SPEED_MPS }, { FIELD_X_M }, { FIELD_LATITUDE } } },
    { FIELD_TOTAL_AREA_M2, .all = { { FIELD_ACTIVITY }, { FIELD_MOWED_AREA_M2 } } },
    { FIELD_TOTAL_RUNS, .all = { { FIELD_ACTIVITY } } },
    { FIELD_TOTAL_CHARGE_CYCLES, .all = { { FIELD_BATTERY_PERCENT } },
      .any = { { FIELD_ACTIVITY }, { FIELD_CHARGING } } },
    { FIELD_NONE },
};
