/* The reports that have fields. */
#include <math.h>

#include "tests/support/m20_frames.h"
#include "tests/support/unit.h"

#define SIXTEEN "[0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15]"
#define BASIC(members) JSON_ITEMS("'BasicStatus':{" members "}")
#define MOTION(members) JSON_ITEMS("'MotionStatus':{" members "}")
#define MOTORS(members) JSON_ITEMS("'MotorStatus':{" members "}")
#define BATTERIES(members) JSON_ITEMS("'BatteryStatus':{" members "}")

static cJSON *parse_quoted(const char *text)
{
    CLEANUP(freep) char *json = strdup(text);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    cJSON *parsed = cJSON_Parse(json);
    assert_non_null(parsed);
    return parsed;
}

/* The body must give one report, with these fields and no others. */
static void expect_fields(const char *body, const char *fields)
{
    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(body);
    CLEANUP(json_freep) cJSON *expected = parse_quoted(fields);
    assert_int_equal(decoded_count(&decoded), 1);
    const cJSON *found = json_member(decoded_report(&decoded, 0), "fields");
    if (!cJSON_Compare(found, expected, true))
        fail_msg("%s gave %s", body, cJSON_PrintUnformatted(found));
}

static void activity_follows_the_first_rule_that_holds(void **state)
{
    static const char *const cases[][2] = {
        { BASIC("'HES':7,'Charge':4"), "emergency_stop" },
        { BASIC("'MotionState':-2,'Charge':2"), "emergency_stop" },
        { BASIC("'MotionState':2,'Sleep':1"), "emergency_stop" },
        { BASIC("'Charge':4,'Sleep':1"), "error" },
        { BASIC("'Charge':2,'Sleep':true"), "charging" },
        { BASIC("'Charge':5,'Sleep':2"), "sleeping" },
        { BASIC("'Charge':1,'MotionState':17"), "returning" },
        { BASIC("'Charge':5,'MotionState':4"), "docked" },
        { BASIC("'Charge':3,'MotionState':0"), "working" },
        { BASIC("'Sleep':3,'MotionState':16"), "working" },
        { BASIC("'MotionState':4097"), "idle" },
        { BASIC("'MotionState':-1"), "unknown" },
        { BASIC("'MotionState':1.5"), "unknown" },
        { XML_ITEMS("<BasicStatus/>"), "unknown" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(cases[i][0]);
        assert_string_equal(decoded_text(&decoded, "activity"), cases[i][1]);
    }
}

static void the_first_group_in_the_table_decides_the_report(void **state)
{
    expect_fields(JSON_ITEMS("'ErrorList':[],'MotionStatus':{'Height':1},'basicstatus':{'hes':0,'Sn':'s'}"),
                  "{'activity':'unknown','hard_emergency_stop':0}");
}

static void json_is_typed_and_xml_is_read_as_the_key_needs(void **state)
{
    expect_fields(BASIC("'Gait':'1','HES':null,'DeviceNum':7,'Model':'','Version':['PRO']"),
                  "{'activity':'unknown'}");
    expect_fields(
        XML_ITEMS("<BasicStatus><Gait>\n 1 </Gait><HES>false</HES><DeviceNum>007</DeviceNum><Sleep/>"
                  "<Model> a&amp;&lt;&gt;\xFF </Model><Version>true</Version><OOA>0x1</OOA></BasicStatus>"),
        "{'activity':'unknown','gait':'basic','gait_code':1,'hard_emergency_stop':0,"
        "'serial_number':'007','model':'a&<>\\uFFFD','edition':'true'}");
}

static void motion_leaves_out_what_it_cannot_compute(void **state)
{
    expect_fields(MOTION("'LinearX':-3,'LinearY':4,'Yaw':7"),
                  "{'velocity_x_mps':-3,'velocity_y_mps':4,'speed_mps':5,'yaw_deg':401.07}");
    expect_fields(MOTION("'LinearX':3,'LinearY':NaN,'Roll':1e308,'Height':1e999"), "{'velocity_x_mps':3}");
    expect_fields(MOTION("'AngularZ':1"), "{'yaw_rate_dps':57.296}");
    expect_fields(MOTION("'OmegaZ':0,'AngularZ':1"), "{'yaw_rate_dps':0}");
    expect_fields(MOTION("'OmegaZ':null,'AngularZ':1"), "{}");
}

static void a_named_joint_wins_over_an_array_of_sixteen(void **state)
{
    expect_fields(
        MOTORS("'Joint':[1,2],'rightbackWHEEL':1,'RightFrontKnee':-1,'LeftFrontKneeCap':1,'LeftFront':1"),
        "{'back_right_wheel_speed_dps':57.296,'front_right_knee_angle_deg':-57.296}");

    CLEANUP(decoded_done)
    struct decoded decoded = m20_decode_text(JSON_ITEMS(
        "'DeviceTemperature':{'LeftFrontHipYMotor':50,'Motor':" SIXTEEN ",'RightBackWheelMotor':null}"));
    assert_true(decoded_number(&decoded, "front_left_hip_y_motor_temperature_c") == 50);
    assert_true(decoded_number(&decoded, "front_right_knee_motor_temperature_c") == 6);
    assert_true(decoded_number(&decoded, "motor_temperature_c") == 50);
    assert_true(isnan(decoded_number(&decoded, "back_right_wheel_motor_temperature_c")));
    assert_true(isnan(decoded_number(&decoded, "driver_temperature_c")));
}

static void repeated_xml_elements_are_arrays_even_when_mixed(void **state)
{
    CLEANUP(buffer_done) struct buffer body = { 0 };
    buffer_append_text(&body, "<PatrolDevice><Items><DeviceTemperature>");
    for (int i = 0; i < 16; i++)
        buffer_printf(&body, "<Motor>%d</Motor><Driver>%d</Driver>", i, 100 - i);
    buffer_append_text(&body, "</DeviceTemperature></Items></PatrolDevice>");

    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(buffer_text(&body));
    assert_true(decoded_number(&decoded, "back_left_knee_motor_temperature_c") == 10);
    assert_true(decoded_number(&decoded, "front_left_wheel_driver_temperature_c") == 97);
}

static void only_fitted_packs_count(void **state)
{
    expect_fields(BATTERIES("'VoltageLeft':0,'BatteryLevelLeft':0,'chargeLeft':true"), "{'battery_count':0}");
    expect_fields(BATTERIES("'BatteryLevelLeft':101,'VoltageRight':70,'BatteryLevelRight':0,'chargeRight':2"),
                  "{'battery_count':2,'right_battery_voltage_v':70,'battery_voltage_v':70,"
                  "'right_battery_percent':0,'battery_percent':0,'right_battery_charging':1,'charging':1}");
    expect_fields(BATTERIES(""), "{'battery_count':0}");
}

static void no_total_is_guessed_from_a_pack_that_cannot_be_read(void **state)
{
    expect_fields(BATTERIES("'BatteryLevelLeft':'80','BatteryLevelRight':30"),
                  "{'right_battery_percent':30}");
    expect_fields(BATTERIES("'BatteryLevelLeft':null,'VoltageLeft':70,'BatteryLevelRight':90"),
                  "{'battery_count':2,'left_battery_voltage_v':70,'battery_voltage_v':70,"
                  "'right_battery_percent':90}");
    expect_fields(BATTERIES("'BatteryLevelLeft':5,'chargeLeft':null,'BatteryLevelRight':5,'chargeRight':0"),
                  "{'battery_count':2,'left_battery_percent':5,'right_battery_percent':5,'battery_percent':5,"
                  "'right_battery_charging':0}");
    expect_fields(BATTERIES("'BatteryLevelLeft':5,'chargeLeft':null,'BatteryLevelRight':5,'chargeRight':1"),
                  "{'battery_count':2,'left_battery_percent':5,'right_battery_percent':5,'battery_percent':5,"
                  "'right_battery_charging':1,'charging':1}");
    expect_fields(JSON_ITEMS("'BatteryList':[5,{'BatteryLevel':9}]"), "{'right_battery_percent':9}");
}

static void the_battery_list_serves_when_the_status_is_empty(void **state)
{
    static const char left[] = "{'battery_count':1,'left_battery_percent':9,'battery_percent':9}";
    expect_fields(JSON_ITEMS("'BatteryList':{'BatteryLevel':9}"), left);
    expect_fields(XML_ITEMS("<BatteryList><BatteryLevel>9</BatteryLevel></BatteryList><BatteryStatus/>"),
                  left);
    expect_fields(JSON_ITEMS("'BatteryList':[{'BatteryLevel':9},{},{'BatteryLevel':50}]"), left);
    expect_fields(JSON_ITEMS("'BatteryList':[{'BatteryLevel':50}],'BatteryStatus':{'BatteryLevelLeft':9}"),
                  left);
    expect_fields(JSON_ITEMS("'BatteryList':[]"), "{'battery_count':0}");
}

static void a_position_needs_a_fix(void **state)
{
    static const char no_fix[] = "{'gps_fix':0,'gps_fix_quality':1}";
    expect_fields(JSON_ITEMS("'GPS':{'FixQuality':1,'Latitude':0,'Longitude':-8.1234567,'Speed':36}"),
                  "{'gps_fix':1,'gps_fix_quality':1,'latitude':0,'longitude':-8.1234567,'gps_speed_mps':10}");
    expect_fields(JSON_ITEMS("'GPS':{'FixQuality':1,'Latitude':0,'Longitude':0,'HDOP':1}"), no_fix);
    expect_fields(JSON_ITEMS("'GPS':{'FixQuality':1,'Latitude':91,'Longitude':8}"), no_fix);
    expect_fields(JSON_ITEMS("'GPS':{'FixQuality':1,'Latitude':50}"), no_fix);
    expect_fields(JSON_ITEMS("'GPS':{'Latitude':50,'Longitude':8}"), "{'gps_fix':0}");
}

static void a_computer_that_is_all_zeros_is_left_out(void **state)
{
    expect_fields(JSON_ITEMS("'CPU':{'CPU106':{'Temperature':0,'FrequencyInt':0,'FrequencyApp':0},"
                             "'NOS':{'PackageTemp':9,'Temperature':0,'FrequencyInt':8,'AvgUtil':2}}"),
                  "{'navigation_cpu_temperature_c':0,'cpu_temperature_c':0,"
                  "'navigation_cpu_efficiency_percent':8,'navigation_cpu_percent':2,'cpu_percent':2}");
}

static void a_pose_needs_a_localized_robot(void **state)
{
    expect_fields(JSON_ITEMS("'LocationStatus':{'PosX':1,'Location':0}"), "{'localized':1,'x_m':1}");
    expect_fields(JSON_ITEMS("'LocationStatus':{'PosX':1,'Location':2}"), "{'localized':0}");
    expect_fields(JSON_ITEMS("'LocationStatus':{'PosX':1,'Confidence':0.5}"),
                  "{'localization_confidence_percent':50}");
    expect_fields(JSON_ITEMS("'NavStatus':{'ErrorCode':41999}"),
                  "{'navigation_result':'failed','navigation_result_code':41999}");
    expect_fields(JSON_ITEMS("'NavStatus':{'ErrorCode':42000}"),
                  "{'navigation_result':'unknown','navigation_result_code':42000}");
}

/* gps_fix is 0 by its definition when the position is missing. */
static void expect_no_zero(const cJSON *message)
{
    CLEANUP(freep) char *body = cJSON_PrintUnformatted(message);
    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(body);
    assert_int_equal(decoded.result, 0);
    const cJSON *field = NULL;
    cJSON_ArrayForEach(field, json_member(decoded_report(&decoded, 0), "fields"))
        if (json_number(field) == 0 && !same_text(field->string, "gps_fix"))
            fail_msg("%s gave %s = 0", body, field->string);
}

static void drop_each_member(const cJSON *message, cJSON *object)
{
    for (int left = cJSON_GetArraySize(object); left > 0; left--) {
        cJSON *member = cJSON_DetachItemFromArray(object, 0);
        expect_no_zero(message);
        cJSON_AddItemToArray(object, member);
        if (cJSON_IsObject(member))
            drop_each_member(message, member);
    }
}

static void a_dropped_key_never_gives_zero(void **state)
{
    static const char *const bodies[] = {
        BASIC("'MotionState':6,'Gait':1,'Charge':2,'HES':1,'ControlUsageMode':1,'Direction':1,'OOA':1,"
              "'PowerManagement':1,'Sleep':1"),
        JSON_ITEMS("'MotionStatus':{'Roll':1,'Pitch':1,'Yaw':1,'OmegaZ':1,'LinearX':1,'LinearY':1,'Height':1,"
                   "'RemainMile':1},'MotorStatus':{'LeftFrontHipX':1,'LeftFrontWheel':1}"),
        JSON_ITEMS(
            "'BatteryStatus':{'VoltageLeft':70,'BatteryLevelLeft':5,'battery_temperatureLeft':9,"
            "'chargeLeft':true},'DeviceTemperature':{'LeftBackKneeMotor':4,'LeftBackKneeDriver':4},"
            "'Led':{'Fill':{'Front':1,'Back':1}},'DevEnable':{'FanSpeed':1,'Lidar':{'Front':1},'Video':1},"
            "'GPS':{'FixQuality':1,'Latitude':1,'Longitude':1,'Altitude':1,'NumSatellites':1},"
            "'CPU':{'AOS':{'Temperature':1,'FrequencyInt':1,'FrequencyApp':1}}"),
        JSON_ITEMS("'NavStatus':{'Value':1,'Status':1,'ErrorCode':12,'LoopCnt':1,'RemainingCnt':1},"
                   "'LocationStatus':{'Location':0,'PosX':1,'PosY':1,'Yaw':1,'Confidence':1}"),
    };
    for (size_t i = 0; i < LENGTH_OF(bodies); i++) {
        CLEANUP(json_freep) cJSON *message = parse_quoted(bodies[i]);
        drop_each_member(message, message->child);
    }
}

static void a_value_that_cannot_be_true_is_left_out(void **state)
{
    expect_fields(JSON_ITEMS("'DevEnable':{'FanSpeed':255,'FP':null},"
                             "'CPU':{'AOS':{'Temperature':-273,'FrequencyInt':255,'FrequencyApp':7}}"),
                  "{'motion_cpu_performance_percent':7,'motion_cpu_percent':7,'cpu_percent':7}");
    expect_fields(JSON_ITEMS("'DeviceTemperature':{'LeftFrontKneeMotor':65535,'LeftBackKneeMotor':90}"),
                  "{'back_left_knee_motor_temperature_c':90,'motor_temperature_c':90}");
    expect_fields(JSON_ITEMS("'GPS':{'FixQuality':0,'NumSatellites':-1,'VisibleSatellites':'n/a'}"),
                  "{'gps_fix':0,'gps_fix_quality':0}");
    expect_fields(JSON_ITEMS("'LocationStatus':{'Location':1,'Confidence':2.55}"), "{'localized':0}");
    expect_fields(MOTION("'RemainMile':-1,'Height':0.5"), "{'body_height_m':0.5}");
}

static void older_firmware_has_its_own_numbers_for_the_agile_gaits(void **state)
{
    expect_fields(BASIC("'Gait':12"), "{'gait':'agile_flat','gait_code':12,'activity':'unknown'}");
    expect_fields(BASIC("'Gait':13"), "{'gait':'agile_stair','gait_code':13,'activity':'unknown'}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(activity_follows_the_first_rule_that_holds),
        cmocka_unit_test(the_first_group_in_the_table_decides_the_report),
        cmocka_unit_test(json_is_typed_and_xml_is_read_as_the_key_needs),
        cmocka_unit_test(motion_leaves_out_what_it_cannot_compute),
        cmocka_unit_test(a_named_joint_wins_over_an_array_of_sixteen),
        cmocka_unit_test(repeated_xml_elements_are_arrays_even_when_mixed),
        cmocka_unit_test(only_fitted_packs_count),
        cmocka_unit_test(no_total_is_guessed_from_a_pack_that_cannot_be_read),
        cmocka_unit_test(the_battery_list_serves_when_the_status_is_empty),
        cmocka_unit_test(a_position_needs_a_fix),
        cmocka_unit_test(a_computer_that_is_all_zeros_is_left_out),
        cmocka_unit_test(a_pose_needs_a_localized_robot),
        cmocka_unit_test(a_dropped_key_never_gives_zero),
        cmocka_unit_test(a_value_that_cannot_be_true_is_left_out),
        cmocka_unit_test(older_firmware_has_its_own_numbers_for_the_agile_gaits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
