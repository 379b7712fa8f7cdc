#include "codecs/derived.h"

const struct derived_field derived_fields[] = {
    { FIELD_ZONE, .any = { { FIELD_LATITUDE }, { FIELD_X_M } } },
    { FIELD_MOTOR_TEMPERATURE_SPREAD_C,
      .all = { { FIELD_MOTOR_TEMPERATURE_C, PART_OF_JOINT(LEG_FRONT_LEFT, JOINT_KNEE) } } },
    { FIELD_NONE },
};
