"""What a mower can be told to play: `mower.play(SETS_OUT + MISSES_ITS_DOCK)`."""

from robots.day import Scene
from robots.novabot.model import COLLISION, NEW_TASK, Recharge, Work


def _drives_home(work: Work) -> list[Scene]:
    return [
        Scene(0.25, work=work, recharge=Recharge.STARTING),
        Scene(2, recharge=Recharge.RETURNING),
        Scene(2.5, recharge=Recharge.SEARCHING),
    ]


def _docks(minutes: float) -> list[Scene]:
    return [Scene(0.25, recharge=Recharge.ALIGNING), Scene(minutes, recharge=Recharge.DOCKED)]


SETS_OUT = [Scene(3, **NEW_TASK), Scene(6, work=Work.MOWING)]
MOWS_ON = [Scene(0.25, work=Work.RESUMING, recharge=Recharge.IDLE), Scene(8, work=Work.MOWING)]
FINISHES = _drives_home(Work.FINISHED) + _docks(22)
RECHARGES_IN_MID_TASK = _drives_home(Work.LOW_BATTERY_STOP) + _docks(30) + MOWS_ON
COLLIDES_AND_IS_FREED = [
    Scene(6, work=Work.ERROR_STOP, error=COLLISION),
    Scene(15, work=Work.MOWING, error=0),
]
# In neither of these does the mower give an error number.
MISSES_ITS_DOCK = [*_drives_home(Work.LOW_BATTERY_STOP), Scene(9, recharge=Recharge.FAILED)]
IS_STRANDED = [Scene(30, work=Work.LOW_BATTERY_STOP, recharge=Recharge.IDLE)]
IS_CARRIED_HOME = [Scene(20, recharge=Recharge.DOCKED)]

MOWER_DAY = SETS_OUT + COLLIDES_AND_IS_FREED + FINISHES
BAD_DAY = SETS_OUT + MISSES_ITS_DOCK + IS_CARRIED_HOME + MOWS_ON + COLLIDES_AND_IS_FREED + FINISHES
