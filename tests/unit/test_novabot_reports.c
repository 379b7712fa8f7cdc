/* The edges of each report. Whole reports are in tests/cases/novabot.json. */
#include "tests/unit/novabot.h"

#define PLACE "['latitude','longitude','altitude_m']"
#define RELAYED                                                                                             \
    "['mower_work_status','mower_work_status_code','mower_battery_percent','mower_x_m','mower_y_m','mower_" \
    "yaw_deg']"

static void robot_values(void **state)
{
    ASSERT_EXAMPLES(
        "report_state_robot",
        { "'battery_power':0,'cpu_usage':100,'cpu_temperature':-5",
          "{'battery_percent':0,'cpu_percent':100,'cpu_temperature_c':-5}" },
        { "'cov_ratio':1,'target_height':7,'mow_speed':-0.3",
          "{'coverage_percent':100,'cutting_height_cm':9,'speed_mps':0.3}" },
        { "'x':0,'y':2,'theta':7", "{'x_m':0,'y_m':2,'yaw_deg':401.07}" }, { "'x':2,'y':2,'theta':0" },
        { "'x':2,'y':null" }, { "'battery_power':100.5,'loc_quality':-1,'cpu_usage':true,'cov_ratio':1.01" },
        { "'target_height':8,'light':0.5,'map_num':4294967296,'task_mode':-1,'work_status':1.5" },
        { "'target_height':2.5,'cov_work_time':-1,'mow_blade_work_time':-1,'sw_version':6" },
        { "'cpu_temperature':-1e999,'theta':1e308,'cov_area':1e999,'sw_version':''" },
        { "'z':1,'error_msg':'x','gps_status':1,'charger_status':1,'working_hours':1,'Battery_Power':1" });
}

static void battery_states(void **state)
{
    ASSERT_EXAMPLES("report_state_battery",
                    { "'battery_state':'NOT_CHARGING'", "{'battery_state':'discharging','charging':0}" },
                    { "'battery_state':'FULL'", "{'battery_state':'full','charging':0}" },
                    { "'battery_state':'NOT_INITIALIZED'", "{'battery_state':'unknown'}", "['charging']" },
                    { "'battery_state':1,'latitude':1,'longitude':2" });
}

static void gps_position(void **state)
{
    ASSERT_EXAMPLES(
        "report_state_timer_data",
        { "'latitude':0,'longitude':-180", "{'gps_fix':1,'latitude':0,'longitude':-180}" },
        { "'latitude':90.1,'longitude':1", "{'gps_fix':0}", PLACE }, { "'latitude':1,'longitude':'2'" },
        { "'latitude':1,'longitude':2,'localization':{'gps_position':{'latitude':0,'longitude':0,'altitude':"
          "3}}",
          "{'gps_fix':0}", PLACE },
        { "'latitude':1,'longitude':2,'localization':{'gps_position':{'latitude':5,'altitude':3}}",
          "{'gps_fix':1,'latitude':1,'longitude':2}" });
}

static void localization(void **state)
{
    ASSERT_EXAMPLES(
        "report_state_timer_data",
        { "'localization_state':'INITIALIZED'", "{'localization_state':'running'}" },
        { "'localization_state':'NEW'", "{'localization_state':'unknown'}" },
        { "'localization_state':'NOT_INITIALIZED'", "{'localization_state':'not_initialized'}" },
        { "'localization_state':'RUNNING','localization':{'localization_state':'LOST'}",
          "{'localization_state':'lost'}" },
        { "'localization':{'localization_state':'NOT_INITIALIZED','map_position':{'x':1}}",
          "{'localization_state':'not_initialized'}", "['x_m','y_m','yaw_deg']" },
        { "'localization':{'map_position':{'x':1,'y':1,'orientation':0}}", "{'x_m':1,'y_m':1,'yaw_deg':0}" },
        { "'timer_task':2,'localization':7" }, { "'timer_task':{'a':1}" });
}

static void scheduled_starts(void **state)
{
    ASSERT_EXAMPLES(
        "report_state_timer_data",
        { "'timer_task':0", "{'schedule_count':0}", "['schedule_start_times','next_start_time']" },
        { "'timer_task':[]", "{'schedule_count':0}", "['schedule_start_times','next_start_time']" },
        { "'timer_task':[{'start_time':'8:05'},{'start_time':'08:05:00'},{'start_time':'07:00','is_timer':"
          "false}]",
          "{'schedule_count':3,'schedule_start_times':'08:05','next_start_time':'08:05'}" },
        { "'timer_task':[{'start_time':'23:59'},{'start_time':'00:00'}]",
          "{'schedule_count':2,'schedule_start_times':'00:00,23:59'}", "['next_start_time']" },
        { "'timer_task':[{'start_time':'08:00'},{'start_time':'24:00'},{'start_time':'8:-1'},{'start_time':8}"
          ",7]",
          "{'schedule_count':5,'schedule_start_times':'08:00'}", "['next_start_time']" });
}

static void zones(void **state)
{
    ASSERT_EXAMPLES("report_state_robot", { "'current_map_ids':1", "{'current_zones':'0'}" },
                    { "'current_map_ids':10100", "{'current_zones':'2,4'}" },
                    { "'current_map_ids':11111", "{'current_zones':'0,1,2,3,4'}" },
                    { "'current_map_ids':0", .removed = "['current_zones']" },
                    { "'current_map_ids':21", .removed = "['current_zones']" },
                    { "'current_map_ids':100001", .removed = "['current_zones']" });
}

static void no_time_beside_a_mown_area_is_no_value(void **state)
{
    ASSERT_EXAMPLES("report_state_robot",
                    { "'cov_area':149,'cov_work_time':0", "{'mowed_area_m2':149}", "['mowing_time_s']" },
                    { "'cov_area':0,'cov_work_time':0", "{'mowed_area_m2':0,'mowing_time_s':0}" },
                    { "'cov_area':149,'cov_work_time':2", "{'mowed_area_m2':149,'mowing_time_s':120}" });
    ASSERT_EXAMPLES("report_state_to_server_work", { "'cov_area':149,'cov_work_time':0",
                                                     "{'last_task_area_m2':149}", "['last_task_time_s']" });
}

static void each_exception_has_its_own_scope(void **state)
{
    ASSERT_EXAMPLES(
        "report_exception_state", { "'rtk':1", "{'rtk_fix':1}" }, { "'rtk':false", "{'rtk_fix':0}" },
        { "'button_stop':0", .scopes = "['button_stop']" },
        { "'chassis_err':0,'no_set_pin_code':false", .scopes = "['chassis_err','no_set_pin_code']" },
        { "'rtk':2,'button_stop':2,'chassis_err':true,'wifi_rssi':-60,'pin_code':'1234'" });

    DECODED all = decode(
        "{'report_exception_state':{'button_stop':1,'chassis_err':4294967295,'no_set_pin_code':true}}");
    assert_alert(&all, "button_stop", "stop_button_pressed", "error");
    assert_alert(&all, "chassis_4294967295", "chassis_fault", "error");
    assert_alert(&all, "no_set_pin_code", "pin_not_set", "info");
}

static void charger_bitfields(void **state)
{
    ASSERT_EXAMPLES(
        "up_status_info",
        { "'charger_status':16776958", "{'gps_fix':0,'rtk_fix':0,'gps_satellites':0}" }, /* 0x00FFFEFE */
        { "'charger_status':4294967295", "{'gps_fix':1,'rtk_fix':1,'gps_satellites':255}" },
        { "'charger_status':-1" }, { "'charger_status':true" },
        { "'mower_status':256", "{'mower_work_status':'failed','mower_work_status_code':1}" },
        { "'mower_x':1639169,'mower_y':6553344,'mower_z':1",
          "{'mower_x_m':-3.25,'mower_y_m':255.99,'mower_yaw_deg':0}" },
        { "'mower_x':2,'mower_y':6553600,'mower_z':16777216,'mower_info':25856" },
        { "'mower_x':1.5,'mower_y':-3" },
        { "'mower_info':12800,'battery_capacity':60", "{'mower_battery_percent':60}" },
        { "'mower_info':12800,'battery_capacity':600", "{'mower_battery_percent':50}" },
        { "'mower_status':0,'mower_info':12800,'mower_x':256", .removed = RELAYED });
}

static void the_radio_link_drops_before_its_alert(void **state)
{
    ASSERT_EXAMPLES("up_status_info",
                    { "'mower_error':1,'mower_x':256", "{'lora_missed_polls':1,'lora_link':1,'mower_x_m':1}",
                      NULL, "['mower_error']" },
                    { "'mower_error':2,'battery_capacity':60", "{'lora_missed_polls':2,'lora_link':0}",
                      RELAYED, "['mower_error']" });

    DECODED brief = decode("{'up_status_info':{'mower_error':19}}");
    assert_int_equal(decoded_alert_count(&brief), 0);
    DECODED lasting = decode("{'up_status_info':{'mower_error':20}}");
    assert_alert(&lasting, "mower_error", "mower_link_lost", "warning");
}

static void events(void **state)
{
    ASSERT_EXAMPLES("ota_version_info_respond",
                    { "'system':'v0.0.1','version':'v0.4.0'", "{'firmware_version':'v0.4.0'}" });
    ASSERT_EXAMPLES("report_state_work", { "'work_status':1" });
    ASSERT_EXAMPLES("report_state_to_server_work",
                    { "'work_status':8", "{'last_task_result':'unknown','last_task_result_code':8}" });
    ASSERT_EXAMPLES("report_state_to_server_work_respond",
                    { "'error_status':154,'work_status':90,'x':1,'y':2" });
    ASSERT_EXAMPLES("report_state_to_server_exception", { "'error_status':0" },
                    { "'error_status':99", "{'last_error':'unknown','last_error_code':99}" });
    ASSERT_EXAMPLES("report_state_to_server_exception_respond", { "'error_status':8" },
                    { "'robot_error_status':8", "{'last_error':'lora_link_lost','last_error_code':8}" });
}

static void outlines(void **state)
{
    /* At the equator 0.0001 degrees are 11.13195 m. The second is an L of three such squares. */
    ASSERT_EXAMPLES("report_state_map_outline",
                    { "'map_position':[{'lat':0,'lng':0},{'lat':0,'lng':1},7,{'lat':0,'lng':1.0001},{'lat':"
                      "91,'lng':1},{'latitude':0.0001,'longitude':1}]",
                      "{'outline_point_count':3,'outline_area_m2':61.96}" },
                    { "'map_position':[{'lat':0,'lng':1.0002},{'lat':0,'lng':1},{'lat':0.0002,'lng':1},{'lat'"
                      ":0.0002,'lng':1.0001},{'lat':0.0001,'lng':1.0001},{'lat':0.0001,'lng':1.0002}]",
                      "{'outline_point_count':6,'outline_area_m2':371.761}" },
                    { "'map_position':[{'lat':1,'lng':1},{'lat':2,'lng':1}]", "{'outline_point_count':2}",
                      "['outline_area_m2']" },
                    { "'map_position':null" });
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(robot_values),
        cmocka_unit_test(battery_states),
        cmocka_unit_test(gps_position),
        cmocka_unit_test(localization),
        cmocka_unit_test(scheduled_starts),
        cmocka_unit_test(zones),
        cmocka_unit_test(no_time_beside_a_mown_area_is_no_value),
        cmocka_unit_test(each_exception_has_its_own_scope),
        cmocka_unit_test(charger_bitfields),
        cmocka_unit_test(the_radio_link_drops_before_its_alert),
        cmocka_unit_test(events),
        cmocka_unit_test(outlines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
