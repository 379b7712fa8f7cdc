"""Controls, from a press in Home Assistant to the robot and back."""

from harness import wait_until
from robots.m20.model import MotionState
from robots.novabot.model import Recharge, Work


def controls(home, device):
    """Acknowledge and mute are settings, and reach no robot."""
    names = {name for name, entry in home.entities(device).items() if entry["entity_category"] != "config"}
    return {name for name in names if name.startswith(("button.", "switch.", "select."))}


def test_a_button_makes_the_robot_sit(home, lab, serve):
    dog = lab.m20()
    serve({"commands": "sit"}, sitter=dog)
    home.wait("button.sitter_sit", "unknown")
    assert controls(home, "sitter") == {"button.sitter_sit"}
    home.call("press", "button.sitter_sit")
    wait_until(lambda: dog.model.motion_state == MotionState.SITTING, "the robot to sit")
    home.wait("event.sitter_command_result", event_type="done", command="sit")


def test_a_switch_and_a_select_show_what_the_robot_reports(home, lab, serve):
    lit, steered = lab.m20(), lab.m20()
    serve({"commands": "lights, mode, gait"}, lit=lit, steered=steered)
    home.wait("switch.lit_lights_front", "off")
    home.call("turn_on", "switch.lit_lights_front")
    home.wait("switch.lit_lights_front", "on")
    assert (lit.model.front_light, lit.model.back_light) == (True, False)

    home.wait("select.steered_mode", "navigation")
    home.call("select_option", "select.steered_mode", option="regular")
    home.wait("select.steered_mode", "regular")
    # A gait that cannot be chosen.
    steered.set(gait=0)
    home.wait("select.steered_gait", "unknown")


def test_the_mower_is_docked_from_its_card(home, lab, serve):
    mower = lab.mower()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    serve({"commands": "dock"}, meadow=mower)
    only_dock = 4
    home.wait("lawn_mower.meadow_mower", "mowing", supported_features=only_dock)
    home.call("dock", "lawn_mower.meadow_mower")
    home.wait("lawn_mower.meadow_mower", "returning")
    home.wait("event.meadow_command_result", event_type="done", command="dock")
