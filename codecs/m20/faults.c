#include "codecs/m20/faults.h"

/* Faults that both dialects have, under different codes. */
static const char motor_overtemperature[] = "A joint motor has overheated; stop the robot and let it cool.";
static const char driver_overtemperature[] =
    "A joint's driver has overheated; stop the robot and let it cool.";
static const char driver_overvoltage[] =
    "A joint's driver gets too much voltage; stop the robot and check the batteries.";
static const char driver_undervoltage[] =
    "A joint's driver gets too little voltage; charge or swap the batteries.";
static const char driver_overcurrent[] =
    "A joint's driver draws too much current; free the joint or lighten the load.";
static const char driver_timeout[] =
    "A joint's driver does not answer; restart the robot, and have the leg's cables checked if it recurs.";
static const char driver_status_error[] =
    "A joint's driver is in a wrong state; restart the robot, and have the driver checked if it recurs.";
static const char temperature_sensor_disconnected[] =
    "A joint's temperature sensor is disconnected; stop the robot and have the sensor checked.";
static const char joint_limit_exceeded[] =
    "A joint is past its angle limit; put the leg back in its normal pose and restart the robot.";
static const char joint_data_invalid[] =
    "A joint sends data that is not valid; restart the robot, and have the joint checked if it recurs.";
static const char joint_data_stale[] =
    "A joint's data has stopped updating; restart the robot, and have the leg's cables checked if it recurs.";
static const char battery_low[] = "A battery is low; charge or swap it soon.";
static const char battery_voltage_low[] =
    "A battery's output is near its minimum voltage; charge or swap it soon.";
static const char battery_cell_undervoltage[] =
    "A battery cell's voltage is too low; charge the pack, and replace it if this recurs.";
static const char battery_cell_overvoltage[] =
    "A battery cell's voltage is too high; stop charging, power off and inspect the pack.";
static const char battery_pack_overvoltage[] =
    "A battery's voltage is too high; stop charging, power off and inspect the pack and charger.";
static const char battery_pack_undervoltage[] = "A battery's voltage is too low; charge or swap it now.";
static const char battery_discharge_overtemperature[] =
    "A battery has overheated in use; power off, let it cool and inspect it.";
static const char battery_discharge_undertemperature[] =
    "A battery is too cold to use; let it warm up or swap it.";
static const char battery_discharge_overcurrent[] =
    "The robot draws too much current from a battery; lighten the load and check the payload.";
static const char battery_charge_overcurrent[] =
    "A battery's charging current is too high; stop charging and check the charger or dock.";
static const char battery_short_circuit[] =
    "A battery has detected a short circuit; power off and inspect the pack and its contacts.";
static const char battery_monitor_fault[] =
    "A battery's monitoring chip has failed; swap the pack and have it serviced.";
static const char battery_switch_locked[] =
    "A battery has locked its power switch; swap the pack and have it serviced.";
static const char cpu_overtemperature[] =
    "An onboard computer has overheated; let the robot cool and check the fans.";
static const char cpu_overload[] =
    "An onboard computer is overloaded; stop programs that it does not need, or restart the robot.";
static const char dock_position_timeout[] =
    "The robot did not get the dock's position in time; put it in front of the dock and try again.";
static const char dock_locator_failed[] =
    "The robot's dock locator has failed; check the dock and the robot's sensors, then try again.";
static const char dock_not_found[] =
    "The robot cannot find the dock; check that the dock is in place and in plain view.";
static const char dock_no_current[] =
    "The robot is on the dock but no current flows; check the dock's power and contacts.";
static const char dock_path_blocked[] = "The way to the dock is blocked; clear it and try again.";
static const char docking_timeout[] =
    "Docking took too long; check the dock and the ground before it, then try again.";

const struct fault m20_joint_faults[] = {
    { "0x8001", "motor_temperature_high", SEVERITY_WARNING,
      "A joint motor is getting hot; lighten the load or let the robot rest." },
    { "0x8002", "motor_overtemperature", SEVERITY_ERROR, motor_overtemperature },
    { "0x8003", "motor_overtemperature_shutdown", SEVERITY_CRITICAL,
      "A joint motor has shut down from heat; power off, let it cool and inspect the joint." },
    { "0x8007", "driver_overtemperature", SEVERITY_ERROR, driver_overtemperature },
    { "0x8008", "driver_undervoltage", SEVERITY_ERROR, driver_undervoltage },
    { "0x8009", "driver_overvoltage", SEVERITY_ERROR, driver_overvoltage },
    { "0x8012", "driver_timeout", SEVERITY_ERROR, driver_timeout },
    { "0x8016", "encoder_no_value", SEVERITY_ERROR,
      "A joint's encoder gives no position; restart the robot, and have the joint checked if it recurs." },
    { "0x8020", "driver_overcurrent", SEVERITY_ERROR, driver_overcurrent },
    { "0x8021", "temperature_sensor_disconnected", SEVERITY_ERROR, temperature_sensor_disconnected },
    { "0x8022", "joint_limit_exceeded", SEVERITY_ERROR, joint_limit_exceeded },
    { "0x8024", "joint_data_invalid", SEVERITY_ERROR, joint_data_invalid },
    { "0x8025", "joint_data_stale", SEVERITY_ERROR, joint_data_stale },
    { "0x8028", "driver_status_error", SEVERITY_ERROR, driver_status_error },
    { "0x8030", "driver_temperature_high", SEVERITY_WARNING,
      "A joint's driver is getting hot; lighten the load or let the robot rest." },
    { 0 },
};

const struct fault m20_battery_faults[] = {
    { "0x8102", "battery_low", SEVERITY_WARNING, battery_low },
    { "0x8103", "battery_empty", SEVERITY_ERROR,
      "A battery is down to its protected level; charge or swap it now." },
    { "0x8106", "battery_undervoltage", SEVERITY_ERROR,
      "A battery's output is below its minimum voltage; charge or swap it now." },
    { "0x8107", "battery_discharge_overtemperature", SEVERITY_CRITICAL, battery_discharge_overtemperature },
    { "0x8108", "battery_cell_undervoltage", SEVERITY_ERROR, battery_cell_undervoltage },
    { "0x8112", "battery_discharge_undertemperature", SEVERITY_ERROR, battery_discharge_undertemperature },
    { "0x8115", "battery_charge_overtemperature", SEVERITY_CRITICAL,
      "A battery has overheated while charging; stop charging, power off and inspect it." },
    { "0x8116", "battery_charge_undertemperature", SEVERITY_ERROR,
      "A battery is too cold to charge; let it warm up first." },
    { "0x8117", "battery_cell_overvoltage", SEVERITY_CRITICAL, battery_cell_overvoltage },
    { "0x8118", "battery_pack_overvoltage", SEVERITY_CRITICAL, battery_pack_overvoltage },
    { "0x8119", "battery_pack_undervoltage", SEVERITY_ERROR, battery_pack_undervoltage },
    { "0x8120", "battery_charge_overcurrent", SEVERITY_ERROR, battery_charge_overcurrent },
    { "0x8121", "battery_discharge_overcurrent", SEVERITY_ERROR, battery_discharge_overcurrent },
    { "0x8122", "battery_short_circuit", SEVERITY_CRITICAL, battery_short_circuit },
    { "0x8123", "battery_monitor_fault", SEVERITY_ERROR, battery_monitor_fault },
    { "0x8124", "battery_switch_locked", SEVERITY_ERROR, battery_switch_locked },
    { "0x8125", "battery_discharge_temperature_high", SEVERITY_WARNING,
      "A battery is getting hot in use; let the robot rest and cool." },
    { "0x8126", "battery_discharge_temperature_low", SEVERITY_WARNING,
      "A battery is getting cold in use; move the robot somewhere warmer." },
    { "0x8127", "battery_charge_temperature_high", SEVERITY_WARNING,
      "A battery is getting hot while charging; pause charging and let it cool." },
    { "0x8128", "battery_charge_temperature_low", SEVERITY_WARNING,
      "A battery is cold for charging; let it warm up." },
    { "0x8129", "battery_voltage_low", SEVERITY_WARNING, battery_voltage_low },
    { 0 },
};

const struct fault m20_other_faults[] = {
    { "0x8027", "body_attitude_error", SEVERITY_ERROR,
      "The body is tilted too far; see whether the robot has fallen, and set it on level ground." },
    { "0x8029", "motion_attitude_error", SEVERITY_ERROR,
      "The robot lost its posture while moving; see whether it has fallen, and set it on level ground." },
    { "0x8201", "cpu_busy", SEVERITY_WARNING,
      "An onboard computer is very busy; stop programs that it does not need." },
    { "0x8202", "cpu_temperature_high", SEVERITY_WARNING,
      "An onboard computer is getting hot; check the fans and move the robot out of the heat." },
    { "0x8211", "cpu_overload", SEVERITY_ERROR, cpu_overload },
    { "0x8212", "cpu_overtemperature", SEVERITY_ERROR, cpu_overtemperature },
    { "0x8501", "dock_position_timeout", SEVERITY_ERROR, dock_position_timeout },
    { "0x8502", "dock_locator_failed", SEVERITY_ERROR, dock_locator_failed },
    { "0x8503", "dock_not_found", SEVERITY_ERROR, dock_not_found },
    { "0x8506", "dock_no_current", SEVERITY_ERROR, dock_no_current },
    { "0x8507", "dock_path_blocked", SEVERITY_ERROR, dock_path_blocked },
    { "0x8509", "docking_timeout", SEVERITY_ERROR, docking_timeout },
    { "0x8510", "undocking_timeout", SEVERITY_ERROR,
      "Leaving the dock took too long; check that nothing holds or blocks the robot." },
    { 0 },
};

const struct fault m20_wide_faults[] = {
    { "0x8001", "motor_overtemperature", SEVERITY_WARNING, motor_overtemperature },
    { "0x8002", "driver_overtemperature", SEVERITY_WARNING, driver_overtemperature },
    { "0x8003", "driver_overvoltage", SEVERITY_WARNING, driver_overvoltage },
    { "0x8004", "driver_undervoltage", SEVERITY_WARNING, driver_undervoltage },
    { "0x8005", "driver_overcurrent", SEVERITY_WARNING, driver_overcurrent },
    { "0x8006", "driver_timeout", SEVERITY_WARNING, driver_timeout },
    { "0x8007", "driver_status_error", SEVERITY_WARNING, driver_status_error },
    { "0x8008", "driver_fault", SEVERITY_WARNING,
      "A joint's driver reports a fault; restart the robot, and have the driver checked if it recurs." },
    { "0x800A", "joint_overspeed", SEVERITY_WARNING,
      "A joint turned too fast; stop the robot and check for a slipping wheel or a fall." },
    { "0x8012", "temperature_sensor_disconnected", SEVERITY_WARNING, temperature_sensor_disconnected },
    { "0x8014", "joint_limit_exceeded", SEVERITY_WARNING, joint_limit_exceeded },
    { "0x8016", "joint_data_invalid", SEVERITY_WARNING, joint_data_invalid },
    { "0x8017", "joint_data_stale", SEVERITY_WARNING, joint_data_stale },
    { "0x8101", "battery_low", SEVERITY_WARNING, battery_low },
    { "0x8102", "battery_voltage_low", SEVERITY_WARNING, battery_voltage_low },
    { "0x8104", "battery_cell_undervoltage", SEVERITY_WARNING, battery_cell_undervoltage },
    { "0x8105", "battery_cell_overvoltage", SEVERITY_WARNING, battery_cell_overvoltage },
    { "0x8106", "battery_pack_overvoltage", SEVERITY_WARNING, battery_pack_overvoltage },
    { "0x8107", "battery_pack_undervoltage", SEVERITY_WARNING, battery_pack_undervoltage },
    { "0x8108", "battery_discharge_overtemperature", SEVERITY_WARNING, battery_discharge_overtemperature },
    { "0x8109", "battery_discharge_undertemperature", SEVERITY_WARNING, battery_discharge_undertemperature },
    { "0x810A", "battery_discharge_overcurrent", SEVERITY_WARNING, battery_discharge_overcurrent },
    { "0x810D", "battery_charge_overcurrent", SEVERITY_WARNING, battery_charge_overcurrent },
    { "0x810E", "battery_short_circuit", SEVERITY_WARNING, battery_short_circuit },
    { "0x810F", "battery_monitor_fault", SEVERITY_WARNING, battery_monitor_fault },
    { "0x8110", "battery_switch_locked", SEVERITY_WARNING, battery_switch_locked },
    { "0x8111", "battery_data_missing", SEVERITY_WARNING,
      "A battery sends no data; check that it is seated and that its contacts are clean." },
    { "0x8201", "imu_silent", SEVERITY_WARNING,
      "The inertial sensor has stopped sending; restart the robot, and have the sensor checked if it "
      "recurs." },
    { "0x8202", "imu_open_failed", SEVERITY_WARNING,
      "The inertial sensor cannot be opened; restart the robot, and have the sensor checked if it recurs." },
    { "0x8203", "imu_timeout", SEVERITY_WARNING,
      "The inertial sensor's data comes late; restart the robot, and have the sensor checked if it recurs." },
    { "0x8204", "imu_data_invalid", SEVERITY_WARNING,
      "The inertial sensor's data is not valid; restart the robot on level ground." },
    { "0x8301", "cpu_overtemperature", SEVERITY_WARNING, cpu_overtemperature },
    { "0x8302", "cpu_overload", SEVERITY_WARNING, cpu_overload },
    { "0x8303", "cpu_clock_low", SEVERITY_WARNING,
      "An onboard computer runs slower than it should; let the robot cool and check the fans." },
    { "0x8304", "memory_low", SEVERITY_WARNING,
      "An onboard computer is short of memory; stop programs that it does not need, or restart the robot." },
    { "0x8306", "disk_full", SEVERITY_WARNING,
      "An onboard computer's disk is full; delete old logs, maps and recordings." },
    { "0x8308", "disk_inodes_low", SEVERITY_WARNING,
      "An onboard computer's disk holds too many files; delete old logs and other small files." },
    { "0x9401", "dock_position_timeout", SEVERITY_WARNING, dock_position_timeout },
    { "0x9402", "dock_locator_failed", SEVERITY_WARNING, dock_locator_failed },
    { "0x9403", "dock_not_found", SEVERITY_WARNING, dock_not_found },
    { "0x9406", "dock_no_current", SEVERITY_WARNING, dock_no_current },
    { "0x9408", "dock_path_blocked", SEVERITY_WARNING, dock_path_blocked },
    { "0x9409", "docking_timeout", SEVERITY_WARNING, docking_timeout },
    { 0 },
};
