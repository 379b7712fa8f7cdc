"""How a simulated robot takes a command."""

from enum import Enum, auto


class Attitude(Enum):
    OBEY = auto()
    OBEY_SILENTLY = auto()
    # It answers with success, and does nothing.
    PRETEND = auto()
    REFUSE = auto()
    IGNORE = auto()

    @property
    def acts(self) -> bool:
        return self in (Attitude.OBEY, Attitude.OBEY_SILENTLY)

    @property
    def answers(self) -> bool:
        return self not in (Attitude.OBEY_SILENTLY, Attitude.IGNORE)
