"""The logbook's totals and maintenance."""

from datetime import UTC, datetime, timedelta

from harness import wait_until
from robots.novabot.model import Recharge, Work

TOTALS = ("working_time_s", "working_time_s_as_hours", "distance_m", "area_m2", "runs", "charge_cycles")


def test_totals_reach_the_long_term_statistics(home, lab, serve):
    mower = lab.mower()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    serve(counted=mower)
    entities = [f"sensor.counted_total_{each}" for each in TOTALS]
    for entity in entities:
        home.wait(entity, state_class="total_increasing")

    def summed():
        known = home.ask("recorder/list_statistic_ids", statistic_type="sum")
        return set(entities) <= {each["statistic_id"] for each in known}

    wait_until(summed, "the totals among the statistics")
    assert not [name for name in home.ask("recorder/validate_statistics") if "counted" in name]

    # The recorder compiles them each five minutes.
    since = (datetime.now(UTC) - timedelta(hours=1)).isoformat()
    query = {"start_time": since, "statistic_ids": entities, "period": "5minute"}

    def compiled():
        return home.ask("recorder/statistics_during_period", **query).get(entities[0])

    assert wait_until(compiled, "a row of statistics", 330)[-1]["sum"] >= 0


def test_the_serviced_button_clears_a_maintenance_that_is_due(home, lab, serve):
    mower = lab.mower()
    gateway = serve(blunt=mower)
    gateway.configure({"maintenance blades": {"every": "5s", "message": "Change the blades."}})
    gateway.reload()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    lab.subscriber().wait("blunt/telemetry/report_state_robot", count=7)
    # The totals move at the end of a run.
    mower.set(work=Work.FINISHED, recharge=Recharge.DOCKED)
    home.wait("sensor.blunt_alert_message", "Change the blades.")
    home.call("press", "button.blunt_serviced_blades")
    home.wait("sensor.blunt_alert_message", "No alerts")
