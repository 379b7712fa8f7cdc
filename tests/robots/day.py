"""A robot's day: a list of scenes that is played again and again."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Protocol


class Model(Protocol):
    def advance(self, seconds: float) -> None:
        """Let that much of the robot's time pass."""


class Scene:
    """Sets some of the model's attributes, then lasts for `minutes` of the robot's time."""

    def __init__(self, minutes: float, **changes: object) -> None:
        self.seconds = minutes * 60
        self.changes = changes


def change(model: Model, changes: Mapping[str, object]) -> None:
    for name, value in changes.items():
        if not hasattr(model, name):
            raise AttributeError(f"{type(model).__name__} has no {name}")
        setattr(model, name, value)


class Day:
    """Plays scenes on a model. With no scenes, time just passes."""

    def __init__(self, model: Model, scenes: Sequence[Scene]) -> None:
        self._model = model
        self._scenes = itertools.cycle(scenes or [Scene(60)])
        self._left = 0.0

    def advance(self, seconds: float) -> None:
        while seconds > 0:
            if self._left <= 0:
                scene = next(self._scenes)
                change(self._model, scene.changes)
                self._left = scene.seconds
            step = min(seconds, self._left)
            self._model.advance(step)
            self._left -= step
            seconds -= step
