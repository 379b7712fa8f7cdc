"""A DEEP Robotics Lynx M20."""

from robots.m20.model import Charge, Fault, M20Model, MotionState
from robots.m20.server import M20

__all__ = ["M20", "Charge", "Fault", "M20Model", "MotionState"]
